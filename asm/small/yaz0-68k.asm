; Yaz0 decompressor for the 68000, written for size
;
; Size:       70 bytes
; In:         a0 = packed data, at its header, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d3
; Limits:     ROM-safe, position independent, safe under interrupts; no stack
;
; Call the first byte.
;
; The header is "Yaz0", the output's size (32 bits, big-endian) and 8 unused bytes. Then an 8-bit
; descriptor, read from its high bit, says what the data bytes are:
;   1   byte                        literal
;   0   nnnnDDDD dddddddd           match: nnnn + 2 bytes from Dd + 1 back
;   0   0000DDDD dddddddd count     extended match: count + 18 bytes

SmallYaz0:
	moveq	#$78,d0				; counts 8 bytes and ends as $80: no descriptor bits, only their marker
SmallYaz0_Header:
	lsl.l	#8,d1				; the size pushes the name out
	move.b	(a0)+,d1
	addq.b	#1,d0
	bpl.s	SmallYaz0_Header
	addq.l	#8,a0
	add.l	a1,d1				; the end of the output
SmallYaz0_Token:
	cmp.l	a1,d1
	ble.s	SmallYaz0_Return
	add.b	d0,d0
	bne.s	SmallYaz0_HaveBit
	move.b	(a0)+,d0			; that was the marker: it goes back in behind a new descriptor
	addx.b	d0,d0
SmallYaz0_HaveBit:
	bcc.s	SmallYaz0_Match
	move.b	(a0)+,(a1)+			; a literal
	bra.s	SmallYaz0_Token

SmallYaz0_Match:
	moveq	#0,d3
	move.b	(a0)+,d3
	moveq	#15,d2
	and.w	d3,d2
	lsl.w	#8,d2
	move.b	(a0)+,d2
	not.w	d2				; -1 - Dd
	lsr.w	#4,d3				; nnnn
	bne.s	SmallYaz0_Length
	move.b	(a0)+,d3			; an extended match's count
	addi.w	#16,d3
SmallYaz0_Length:
	addq.w	#1,d3
SmallYaz0_Copy:
	move.b	(a1,d2.w),(a1)+			; d3 + 1 bytes from offset d2
	dbf	d3,SmallYaz0_Copy
	bra.s	SmallYaz0_Token
SmallYaz0_Return:
	rts
