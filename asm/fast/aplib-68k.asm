; aPLib decompressor for the 68000, written for speed
;
; Size:       794 bytes
; In:         a0 = packed data without a header, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d1
; Limits:     ROM-safe, position independent, safe under interrupts; 16 bytes of stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;
; Call the first byte.
;
; The tokens of Joergen Ibsen's format, after a first byte that is stored as it is:
;   0    byte                  a literal
;   111  nnnn                  one byte from n back, or a zero if n is 0
;   110  dddddddl              a short match: l + 2 bytes from d back; a byte of 0 is the end
;   10   number byte number    a long match: the distance's high part and low byte, and the length
;   10   00 number             after one byte of output: the last match's distance again
; A number starts at 1. Each pair of bits adds a digit to it, and says whether more follow.
; The high part is its number - 3 after one byte of output, and its number - 2 after a match, so
; the code that tells tokens apart stands once for each case.
;
; d0 holds the unread bits above a marker 1, and turns zero when the marker leaves. Zeros follow it,
; so one test at the end of a row of ones is enough, and the place of the test tells which bit is
; missing. Each length up to 7 has a branch of its own, which leads into a row of moves.
;
;   d0  bits, then the marker      d2  the last distance      d4  64
;   d1  a count                    d3  scratch                a2  where a match copies from

FastApl:
	movem.l	d2-d4/a2,-(sp)
	moveq	#-$80,d0		; no bits yet
	moveq	#64,d4
	bra.s	FastApl_Literal

; The marker was among the four bits. d1 has those before it, and then the marker.
FastApl_SplitNibble:
	move.b	(a0)+,d0
	lsr.b	#1,d1
	bcs.s	FastApl_Take1
	lsr.b	#1,d1
	bcs.s	FastApl_Take2
	lsr.b	#1,d1
	bcs.s	FastApl_Take3
	lsr.b	#1,d1
	addx.b	d0,d0			; the first of these puts the marker in
	addx.b	d1,d1
FastApl_Take3:
	addx.b	d0,d0
	addx.b	d1,d1
FastApl_Take2:
	addx.b	d0,d0
	addx.b	d1,d1
FastApl_Take1:
	addx.b	d0,d0
	addx.b	d1,d1
	neg.w	d1
	bne.s	FastApl_NibbleBack
FastApl_Zero:
	move.b	d1,(a1)+
	bra.s	FastApl_AfterByte

FastApl_ThirdRefill:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Short
FastApl_Nibble:
	moveq	#0,d1
	move.b	d0,d1
	lsr.b	#4,d1
	lsl.b	#4,d0
	beq.s	FastApl_SplitNibble
	neg.w	d1
	beq.s	FastApl_Zero
FastApl_NibbleBack:
	move.b	(a1,d1.w),(a1)+
FastApl_AfterByte:
	add.b	d0,d0
	bcc.s	FastApl_Literal
	add.b	d0,d0
	bcc.s	FastApl_Byte10
	add.b	d0,d0
	bhi.w	FastApl_Short
	bcc.s	FastApl_ByteSecondRefill
	bne.s	FastApl_Nibble
	bra.s	FastApl_ThirdRefill

; A refill after a 0 must set the extend flag, which brings the marker in: d0 is zero, so subq does.
FastApl_ByteFirstRefill:
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_Byte1
FastApl_Literal:
	move.b	(a0)+,(a1)+
	add.b	d0,d0
	bcc.s	FastApl_Literal
FastApl_Byte1:
	add.b	d0,d0
	bcc.s	FastApl_Byte10
FastApl_Byte11:
	add.b	d0,d0
	bhi.w	FastApl_Short
	bcc.s	FastApl_ByteSecondRefill
	bne.s	FastApl_Nibble
	bra.s	FastApl_ThirdRefill
FastApl_ByteSecondRefill:
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_Byte11
	bra.s	FastApl_ByteNumber

; After one byte, the number 2 is a repeat and 3 a high part of 0.
FastApl_Byte10:
	beq.s	FastApl_ByteFirstRefill
FastApl_ByteNumber:
	add.b	d0,d0
	bcs.s	FastApl_ByteHigh3
FastApl_ByteHigh2:
	add.b	d0,d0
	bcc.w	FastApl_Repeat
	bne.s	FastApl_ByteHigh2More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Repeat
FastApl_ByteHigh2More:
	moveq	#2,d2
	moveq	#3,d3
	bra.s	FastApl_HighDigit
FastApl_ByteHigh3:
	add.b	d0,d0
	bhi.w	FastApl_High0
	bcs.s	FastApl_ByteHigh3OrMore
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_ByteHigh3
	bra.s	FastApl_ByteHigh2
FastApl_ByteHigh3OrMore:
	bne.s	FastApl_ByteHigh3More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_High0
FastApl_ByteHigh3More:
	moveq	#3,d2
	moveq	#3,d3
	bra.s	FastApl_HighDigit

; d2 is the number so far, and d3 what to take from it.
FastApl_HighDigitRefill:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bra.s	FastApl_HighDigitShift
FastApl_HighDigit:
	add.b	d0,d0
	beq.s	FastApl_HighDigitRefill
FastApl_HighDigitShift:
	addx.l	d2,d2
	add.b	d0,d0
	bcc.s	FastApl_HighDone
	bne.s	FastApl_HighDigit
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_HighDigit
FastApl_HighDone:
	sub.l	d3,d2
	lsl.l	#8,d2
	move.b	(a0)+,d2
	movea.l	a1,a2
	suba.l	d2,a2
	cmpi.l	#1280,d2		; from here a match is one byte longer than its number
	bcs.w	FastApl_Length
	move.b	(a2)+,(a1)+
	cmpi.l	#32000,d2		; and from here two
	bcs.w	FastApl_Length
	move.b	(a2)+,(a1)+
	bra.w	FastApl_Length

; After a match, the number 2 is a high part of 0, and 3 is one of 1.
FastApl_MatchFirstRefill:
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Literal
	bra.s	FastApl_Match1
FastApl_Match10:
	beq.s	FastApl_MatchFirstRefill
FastApl_MatchNumber:
	add.b	d0,d0
	bcs.s	FastApl_MatchHigh3
FastApl_MatchHigh2:
	add.b	d0,d0
	bcc.w	FastApl_High0
	bne.s	FastApl_MatchHigh2More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_High0
FastApl_MatchHigh2More:
	moveq	#2,d2
	moveq	#2,d3
	bra.s	FastApl_HighDigit
FastApl_MatchHigh3:
	add.b	d0,d0
	bhi.s	FastApl_High1
	bcs.s	FastApl_MatchHigh3OrMore
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_MatchHigh3
	bra.s	FastApl_MatchHigh2
FastApl_MatchHigh3OrMore:
	bne.s	FastApl_MatchHigh3More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastApl_High1
FastApl_MatchHigh3More:
	moveq	#3,d2
	moveq	#2,d3
	bra.s	FastApl_HighDigit

FastApl_Short:
	moveq	#0,d2
	move.b	(a0)+,d2
	lsr.b	#1,d2
	beq.s	FastApl_End
	movea.l	a1,a2
	suba.l	d2,a2
	bcc.s	FastApl_Copy2
	bra.s	FastApl_Copy3
FastApl_End:
	movem.l	(sp)+,d2-d4/a2
	rts

FastApl_Under16:
	add.w	d1,d1
	neg.w	d1
	jmp	FastApl_Copied(pc,d1.w)
	rept	8
	move.b	(a2)+,(a1)+
	endr
FastApl_Copy7:
	move.b	(a2)+,(a1)+
FastApl_Copy6:
	move.b	(a2)+,(a1)+
FastApl_Copy5:
	move.b	(a2)+,(a1)+
FastApl_Copy4:
	move.b	(a2)+,(a1)+
FastApl_Copy3:
	move.b	(a2)+,(a1)+
FastApl_Copy2:
	move.b	(a2)+,(a1)+
FastApl_Copy1:
	move.b	(a2)+,(a1)+
FastApl_Copied:
	add.b	d0,d0
	bcc.w	FastApl_Literal
FastApl_Match1:
	add.b	d0,d0
	bcc.s	FastApl_Match10
FastApl_Match11:
	add.b	d0,d0
	bhi.s	FastApl_Short
	bcc.s	FastApl_MatchSecondRefill
	bne.w	FastApl_Nibble
	bra.w	FastApl_ThirdRefill
FastApl_MatchSecondRefill:
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_Match11
	bra.w	FastApl_MatchNumber

FastApl_High1:
	moveq	#0,d2
	move.w	#256,d2
	move.b	(a0)+,d2
	bra.s	FastApl_Repeat
FastApl_High0:
	moveq	#0,d2
	move.b	(a0)+,d2
	bmi.s	FastApl_Repeat
	movea.l	a1,a2
	suba.l	d2,a2
	move.b	(a2)+,(a1)+		; under 128 a match is two bytes longer than its number
	move.b	(a2)+,(a1)+
	bra.s	FastApl_Length
FastApl_Repeat:
	movea.l	a1,a2
	suba.l	d2,a2
FastApl_Length:
	add.b	d0,d0
	bcs.s	FastApl_Length3
FastApl_Length2:
	add.b	d0,d0
	bcc.s	FastApl_Copy2
	bne.s	FastApl_Length2More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastApl_Copy2
FastApl_Length2More:
	add.b	d0,d0
	bcs.s	FastApl_Length5
FastApl_Length4:
	add.b	d0,d0
	bcc.s	FastApl_Copy4
	bne.s	FastApl_Length4More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastApl_Copy4
FastApl_Length4More:
	moveq	#4,d1
	bra.s	FastApl_LengthDigit
FastApl_Length5:
	add.b	d0,d0
	bhi.s	FastApl_Copy5
	bcs.s	FastApl_Length5OrMore
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_Length5
	bra.s	FastApl_Length4
FastApl_Length5OrMore:
	bne.s	FastApl_Length5More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Copy5
FastApl_Length5More:
	moveq	#5,d1
	bra.s	FastApl_LengthDigit
FastApl_Length3:
	add.b	d0,d0
	bhi.w	FastApl_Copy3
	bcs.s	FastApl_Length3OrMore
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_Length3
	bra.s	FastApl_Length2
FastApl_Length3OrMore:
	bne.s	FastApl_Length3More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Copy3
FastApl_Length3More:
	add.b	d0,d0
	bcs.s	FastApl_Length7
FastApl_Length6:
	add.b	d0,d0
	bcc.w	FastApl_Copy6
	bne.s	FastApl_Length6More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Copy6
FastApl_Length6More:
	moveq	#6,d1
	bra.s	FastApl_LengthDigit
FastApl_Length7:
	add.b	d0,d0
	bhi.w	FastApl_Copy7
	bcs.s	FastApl_Length7OrMore
	subq.b	#1,d0
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_Length7
	bra.s	FastApl_Length6
FastApl_Length7OrMore:
	bne.s	FastApl_Length7More
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Copy7
FastApl_Length7More:
	moveq	#7,d1
FastApl_LengthDigit:
	add.b	d0,d0
	bne.s	FastApl_LengthShift
	move.b	(a0)+,d0
	addx.b	d0,d0
FastApl_LengthShift:
	addx.w	d1,d1
	add.b	d0,d0
	bcc.w	FastApl_Under16
	bne.s	FastApl_LongDigit
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastApl_Under16
FastApl_LongDigit:
	add.b	d0,d0
	bne.s	FastApl_LongShift
	move.b	(a0)+,d0
	addx.b	d0,d0
FastApl_LongShift:
	addx.l	d1,d1
	add.b	d0,d0
	bcc.s	FastApl_Long
	bne.s	FastApl_LongDigit
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastApl_LongDigit

; A match of d1 bytes, 16 or more.
FastApl_Long:
	moveq	#2,d3
	sub.l	d2,d3
	lsr.l	#1,d3			; carry: an odd distance; zero: distance 1 or 2
	bhi.s	FastApl_Wide
	beq.s	FastApl_Narrow
	moveq	#7,d3			; any other odd distance goes byte by byte
	and.w	d1,d3
	add.w	d3,d3
	neg.w	d3
	jmp	FastApl_BytesEnd(pc,d3.w)
FastApl_Bytes:
	rept	8
	move.b	(a2)+,(a1)+
	endr
FastApl_BytesEnd:
	subq.l	#8,d1
	bcc.s	FastApl_Bytes
	bra.w	FastApl_Copied

; Distance 1 or 2: after three bytes, the same pattern also lies 4 back.
FastApl_Narrow:
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	subq.l	#3,d1
	lea	-4(a1),a2

; An even distance of 4 or more: both pointers can be aligned, and longs never overlap.
FastApl_Wide:
	move.w	a1,d3
	lsr.w	#1,d3
	bcc.s	FastApl_Aligned
	move.b	(a2)+,(a1)+
	subq.l	#1,d1
FastApl_Aligned:
	moveq	#60,d3
	and.w	d1,d3
	lsr.w	#1,d3
	neg.w	d3
	jmp	FastApl_LongsEnd(pc,d3.w)
FastApl_Longs:
	rept	16
	move.l	(a2)+,(a1)+
	endr
FastApl_LongsEnd:
	sub.l	d4,d1
	bcc.s	FastApl_Longs
	move.w	d1,ccr			; overflow: a word is left; carry: a byte is
	bvs.s	FastApl_Word
	bcs.w	FastApl_Copy1
	bra.w	FastApl_Copied
FastApl_Word:
	bcs.s	FastApl_WordAndByte
	move.w	(a2)+,(a1)+
	bra.w	FastApl_Copied
FastApl_WordAndByte:
	move.w	(a2)+,(a1)+
	bra.w	FastApl_Copy1
