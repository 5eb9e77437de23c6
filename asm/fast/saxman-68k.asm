; Saxman decompressor for the 68000, written for speed
;
; Replaces Sonic 2's SaxDec_Loop and SaxDec_GetByte; the code that sets the registers runs into it.
;
; Size:       250 bytes
; In:         a6 = packed data without a size header, a4 = a5 = destination (either may be odd),
;             d5.w = d6.w = 0, d7.w = the packed size plus one
; Out:        a5 = just past the output
; Destroyed:  d0/d3-d7/a6
; Limits:     ROM-safe, position independent, safe under interrupts; 16 bytes of stack;
;             up to $8000 bytes of output; reads and writes it by bytes only, as Z80 RAM requires
;
; An 8-bit descriptor, read from its low bit, says what the data bytes are:
;   1   byte                   literal
;   0   pppppppp PPPPnnnn      match: nnnn + 3 bytes from the latest output position that equals
;                              Pp + 18 modulo $1000; zeros instead if that is before the start
; The stream ends when its bytes run out, even inside a match.
;
;   d1  $F000                        d7  packed bytes left
;   d5  destination + 18             a0  where a match copies from
;   d6  descriptor bits              a1  where to go on after a match

FastSax:
	movem.l	d1/a0-a1,-(sp)
	move.w	#$F000,d1
	moveq	#18,d5
	add.w	a4,d5
	subq.w	#1,d7
	bsr.w	FastSax_Group
	movem.l	(sp)+,d1/a0-a1
	rts

; One block for each descriptor bit. For a literal, dbcc both tests the bit and counts the byte.
; It falls through for a match (carry clear), or when the stream is used up (carry set).
FastSax_Descriptor:
	move.b	(a6)+,d6
FastSax_Bit0:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal0
	lea	FastSax_Bit1(pc),a1
	bcc.w	FastSax_Match
	rts
FastSax_Literal0:
	move.b	(a6)+,(a5)+
FastSax_Bit1:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal1
	lea	FastSax_Bit2(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal1:
	move.b	(a6)+,(a5)+
FastSax_Bit2:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal2
	lea	FastSax_Bit3(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal2:
	move.b	(a6)+,(a5)+
FastSax_Bit3:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal3
	lea	FastSax_Bit4(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal3:
	move.b	(a6)+,(a5)+
FastSax_Bit4:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal4
	lea	FastSax_Bit5(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal4:
	move.b	(a6)+,(a5)+
FastSax_Bit5:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal5
	lea	FastSax_Bit6(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal5:
	move.b	(a6)+,(a5)+
FastSax_Bit6:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal6
	lea	FastSax_Bit7(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal6:
	move.b	(a6)+,(a5)+
FastSax_Bit7:
	lsr.b	#1,d6
	dbcc	d7,FastSax_Literal7
	lea	FastSax_Group(pc),a1
	bcc.s	FastSax_Match
	rts
FastSax_Literal7:
	move.b	(a6)+,(a5)+
FastSax_Group:
	dbf	d7,FastSax_Descriptor
FastSax_Return:
	rts

FastSax_Match:
	subq.w	#2,d7
	bcs.s	FastSax_Return
	move.b	(a6)+,d0
	move.b	(a6)+,d4
	moveq	#15,d3
	and.w	d4,d3				; nnnn
	lsl.w	#4,d4
	move.b	d0,d4				; Pp in the low 12 bits
	add.w	d5,d4
	sub.w	a5,d4
	or.w	d1,d4				; now an offset from the output pointer, -$1000 to -1
	lea	(a5,d4.w),a0
	cmpa.l	a4,a0
	bmi.s	FastSax_Fill
	add.w	d3,d3
	neg.w	d3
	jmp	FastSax_Copy3(pc,d3.w)
	rept	15
	move.b	(a0)+,(a5)+
	endr
FastSax_Copy3:
	move.b	(a0)+,(a5)+
	move.b	(a0)+,(a5)+
	move.b	(a0)+,(a5)+
	jmp	(a1)

FastSax_Fill:
	moveq	#0,d0
	addq.w	#2,d3
FastSax_Zero:
	move.b	d0,(a5)+
	dbf	d3,FastSax_Zero
	jmp	(a1)
