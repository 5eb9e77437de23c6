; Saxman decompressor for the 68000, written for size
;
; Replaces Sonic 2's SaxDec_Loop and SaxDec_GetByte; the code that sets the registers runs into it.
;
; Size:       70 bytes
; In:         a6 = packed data without a size header, a4 = a5 = destination (either may be odd),
;             d5.w = d6.w = 0, d7.w = the packed size plus one
; Out:        a5 = just past the output
; Destroyed:  d0/d3-d7/a6
; Limits:     ROM-safe, position independent, safe under interrupts; no stack;
;             up to $8000 bytes of output; reads and writes it by bytes only, as Z80 RAM requires
;
; An 8-bit descriptor, read from its low bit, says what the data bytes are:
;   1   byte                   literal
;   0   pppppppp PPPPnnnn      match: nnnn + 3 bytes from the latest output position that equals
;                              Pp + 18 modulo $1000; zeros instead if that is before the start
; The stream ends when its bytes run out, even inside a match.

SmallSax:
	move.w	d5,d6				; a descriptor under its marker; on entry 0, so that one is read
SmallSax_Next:
	subq.w	#1,d7
	beq.s	SmallSax_Return
	move.w	#$100,d5			; the marker, should this byte be a descriptor
	move.b	(a6)+,d5
	moveq	#0,d3
	lsr.w	#1,d6
	beq.s	SmallSax			; no bits were left, so it is one
	bcs.s	SmallSax_Write			; a literal

	subq.w	#1,d7
	beq.s	SmallSax_Return
	move.b	(a6),d4
	lsl.w	#4,d4
	move.b	d5,d4				; Pp in the low 12 bits
	moveq	#15,d3
	and.b	(a6)+,d3
	addq.w	#2,d3				; the length less one
	move.w	a5,d0
	sub.w	a4,d0				; the output position
	sub.w	d0,d4
	addi.w	#18,d4
	ori.w	#$F000,d4			; now an offset from the output pointer, -$1000 to -1
	add.w	d4,d0				; X is clear if that is before the start
SmallSax_Copy:
	subx.w	d5,d5				; keeps X, and gives 0 for a fill
	bcc.s	SmallSax_Write
	move.b	(a5,d4.w),d5
SmallSax_Write:
	move.b	d5,(a5)+
	dbf	d3,SmallSax_Copy
	bra.s	SmallSax_Next
SmallSax_Return:
	rts
