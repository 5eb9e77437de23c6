; Kosinski+ decompressor for the 68000, written for size
;
; Size:       70 bytes
; In:         a0 = packed data, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0/d2-d3
; Limits:     ROM-safe, position independent, safe under interrupts; 4 bytes of stack
;
; Call the first byte. To replace a game's routine, put its label on the line above.
;
; It also unpacks Kosinski+ Moduled: skip the two-byte size, then call it once for each module.
;
; An 8-bit descriptor, read from its high bit and fetched when a bit is wanted, says what follows:
;   1   byte                        literal
;   00  dddddddd, then bits nn      short match: nn + 2 bytes from d - 256
;   01  DDDDDnnn dddddddd           long match: 10 - nnn bytes from Dd - 8192
;   01  DDDDD000 dddddddd count     extended match: count + 9 bytes; count 0 ends the stream

SmallKosPlus:
	moveq	#-128,d0			; no descriptor bits yet, only the marker that follows them
SmallKosPlus_Token:
	moveq	#0,d3
	bsr.s	SmallKosPlus_Bit
	beq.s	SmallKosPlus_Match
	move.b	(a0)+,(a1)+			; a literal
	bra.s	SmallKosPlus_Token

SmallKosPlus_Match:
	bsr.s	SmallKosPlus_Bit
	moveq	#-1,d2
	move.b	(a0)+,d2			; a short match's offset, or a long one's first byte
	lsr.w	#1,d3				; the bit again, and d3 = 0
	bcc.s	SmallKosPlus_Short
	sub.b	d2,d3
	lsl.w	#5,d2
	move.b	(a0)+,d2			; 111DDDDD dddddddd
	andi.w	#7,d3				; 8 - nnn, or 0 for an extended match
	bne.s	SmallKosPlus_Length
	move.b	(a0)+,d3
	beq.s	SmallKosPlus_Return		; count 0 ends the stream
	addq.w	#7,d3
SmallKosPlus_Length:
	addq.w	#1,d3
SmallKosPlus_Copy:
	move.b	(a1,d2.w),(a1)+			; d3 + 1 bytes from offset d2
	dbf	d3,SmallKosPlus_Copy
	bra.s	SmallKosPlus_Token

SmallKosPlus_Short:
	bsr.s	SmallKosPlus_Bit
	bsr.s	SmallKosPlus_Bit
	bra.s	SmallKosPlus_Length

; Shifts the next descriptor bit into d3, and sets Z by d3.
SmallKosPlus_Bit:
	add.b	d0,d0
	bne.s	SmallKosPlus_HaveBit
	move.b	(a0)+,d0			; that was the marker: it goes back in behind a new descriptor
	addx.b	d0,d0
SmallKosPlus_HaveBit:
	roxl.w	#1,d3
SmallKosPlus_Return:
	rts
