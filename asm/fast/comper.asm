; Comper decompressor for the 68000, written for speed
;
; Size:       668 bytes
; In:         a0 = packed data, a1 = destination (both even)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d3/a2
; Limits:     ROM-safe, position independent, safe under interrupts; no stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;             jumps into slots of a fixed size, so assemble it with optimisations off
;
; Call the first byte. To replace CompDec, put its label on the line above.
;
; A 16-bit descriptor, read from its high bit and fetched when a bit is wanted, says what follows:
;   0   word                        literal
;   1   dddddddd nnnnnnnn           match: n + 1 words from d - 256 words back; n = 0 ends the stream
;
; A marker 1 follows the descriptor's bits through d0, so none are counted: a 0 bit is always a literal,
; and a 1 bit that leaves d0 zero was the marker.
;
;   d0  descriptor bits, then the marker      d3  $FF00
;   d1  a match's offset                      a2  where a match copies from
;   d2  offset of a match's slot

FastComp:
	move.w	#$FF00,d3
	moveq	#-1,d0
	add.w	d0,d0				; X = 1, the first marker
	bra.w	FastComp_Fetch

; A match enters at slot 256 - n, modulo 256. So the end marker needs no test: it lands on the first slot.
	rts
	rept	255
	move.w	(a2)+,(a1)+
	endr
FastComp_LastSlot:
	move.w	(a2)+,(a1)+

	add.w	d0,d0
	bcs.s	FastComp_One
FastComp_Literal:
	move.w	(a0)+,(a1)+
	rept	14
	add.w	d0,d0
	bcs.s	FastComp_One
	move.w	(a0)+,(a1)+
	endr
	add.w	d0,d0				; after 15 literals this can only be a 1
	bra.s	FastComp_One

FastComp_Fetch:
	move.w	(a0)+,d0
	beq.s	FastComp_Sixteen
	addx.w	d0,d0				; the first bit out, the marker in
	bcc.s	FastComp_Literal
FastComp_One:
	beq.s	FastComp_Fetch
	moveq	#-1,d1
	move.b	(a0)+,d1
	add.w	d1,d1
	lea	(a1,d1.w),a2
	move.w	d3,d2
	sub.b	(a0)+,d2
	add.w	d2,d2
	jmp	FastComp_LastSlot(pc,d2.w)

; A descriptor of nothing but literals. Moves leave X alone, so it still holds the marker.
FastComp_Sixteen:
	rept	8
	move.l	(a0)+,(a1)+
	endr
	bra.s	FastComp_Fetch
