; ZX0 decompressor for the 68000, written for speed
;
; Size:       736 bytes
; In:         a0 = packed data (version 2, forwards), a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d1
; Limits:     ROM-safe, position independent, safe under interrupts; 16 bytes of stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;
; Call the first byte.
;
; The tokens of Einar Saukas's format. The first is literals, without its 0.
;   0 number bytes            literals; only after a match or a repeat
;   0 number                  a repeat of the last distance; only after literals
;   1 number byte number      a match: the distance's high part and low 7 bits, and the length - 1
; A number starts at 1. A 0 says that a digit follows, and a 1 ends it. The high part's digits are
; inverted, and 256 is the end. The length's first 0 or 1 is the low bit of the byte before it.
;
; So the bits come in pairs, and only the first of a pair can start a new byte. d0 holds the unread
; bits above a marker 1. When the marker leaves it looks like the end of a number, and only there is
; d0 tested. Each length up to 7 has a branch of its own, which leads into a row of moves.
;
;   d0  bits, then the marker      d2  the last distance, negated      d4  64
;   d1  a count                    d3  scratch                         a2  where a match copies from

FastZx0:
	movem.l	d2-d4/a2,-(sp)
	moveq	#-$80,d0		; no bits yet
	moveq	#-1,d2
	moveq	#64,d4
	bra.w	FastZx0_Literals

; Two or more literals. From four, d1 takes the digits.
FastZx0_Take3:
	move.b	(a0)+,(a1)+
FastZx0_Take2:
	move.b	(a0)+,(a1)+
	move.b	(a0)+,(a1)+
	add.b	d0,d0
	bcc.w	FastZx0_Repeat
	bra.w	FastZx0_Match
FastZx0_Count2More:
	moveq	#2,d1
	bra.s	FastZx0_CountDigit
FastZx0_Count3More:
	moveq	#3,d1
FastZx0_CountDigit:
	add.b	d0,d0
	addx.l	d1,d1
	add.b	d0,d0
	bcc.s	FastZx0_CountDigit
	bne.s	FastZx0_Counted
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_CountDigit
FastZx0_Counted:
	moveq	#7,d3
	and.w	d1,d3
	add.w	d3,d3
	neg.w	d3
	jmp	FastZx0_TakenEnd(pc,d3.w)
FastZx0_TakeRound:
	rept	8
	move.b	(a0)+,(a1)+
	endr
FastZx0_TakenEnd:
	subq.l	#8,d1
	bcc.s	FastZx0_TakeRound
	bra.w	FastZx0_Taken
FastZx0_Count:
	add.b	d0,d0
	bcs.s	FastZx0_Count3
	add.b	d0,d0
	bcc.s	FastZx0_Count2More
	bne.s	FastZx0_Take2
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Take2
	bra.s	FastZx0_Count2More
FastZx0_Count3:
	add.b	d0,d0
	bcc.s	FastZx0_Count3More
	bne.s	FastZx0_Take3
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Take3
	bra.s	FastZx0_Count3More
FastZx0_LiteralsRefill:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Take1
	bra.s	FastZx0_Count

; A high part of 2 or more. Its digits are inverted.
FastZx0_MatchRefill:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Near
FastZx0_Far:
	add.b	d0,d0
	bcs.s	FastZx0_High2
	add.b	d0,d0
	bcc.w	FastZx0_High3More
	bne.s	FastZx0_High3Done
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastZx0_High3More
FastZx0_High3Done:
	move.w	#-3*256,d2
	bra.s	FastZx0_Low
FastZx0_High2:
	add.b	d0,d0
	bcc.w	FastZx0_High2More
	bne.s	FastZx0_High2Done
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.w	FastZx0_High2More
FastZx0_High2Done:
	move.w	#-2*256,d2
	bra.s	FastZx0_Low

; The three tokens, each with its least numbers.
FastZx0_Match:
	add.b	d0,d0
	bcc.s	FastZx0_Far
	beq.s	FastZx0_MatchRefill
FastZx0_Near:
	moveq	#-1,d2
FastZx0_Low:
	move.b	(a0)+,d2
	asr.w	#1,d2			; carry: the length is 2
	lea	(a1,d2.w),a2
	bcc.s	FastZx0_Over2
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	add.b	d0,d0
	bcs.s	FastZx0_Match
FastZx0_Literals:
	add.b	d0,d0
	bcc.s	FastZx0_Count
	beq.s	FastZx0_LiteralsRefill
FastZx0_Take1:
	move.b	(a0)+,(a1)+
FastZx0_Taken:
	add.b	d0,d0
	bcs.s	FastZx0_Match
FastZx0_Repeat:
	lea	(a1,d2.w),a2
	add.b	d0,d0
	bcc.s	FastZx0_Length
	beq.s	FastZx0_RepeatRefill
FastZx0_Repeat1:
	move.b	(a2)+,(a1)+
	add.b	d0,d0
	bcc.s	FastZx0_Literals
	bra.s	FastZx0_Match
FastZx0_RepeatRefill:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Repeat1
	bra.s	FastZx0_Length

; A match copies its first byte here, and what is left is its number, as in a repeat.
FastZx0_Over2:
	move.b	(a2)+,(a1)+
FastZx0_Length:
	add.b	d0,d0
	bcs.s	FastZx0_Length3
	add.b	d0,d0
	bcc.s	FastZx0_Length2More
	bne.w	FastZx0_Copy2
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.w	FastZx0_Copy2
FastZx0_Length2More:
	add.b	d0,d0
	bcs.s	FastZx0_Length5
	add.b	d0,d0
	bcc.s	FastZx0_Length4More
	bne.s	FastZx0_Copy4
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Copy4
FastZx0_Length4More:
	moveq	#4,d1
	bra.s	FastZx0_LengthDigit
FastZx0_Length5:
	add.b	d0,d0
	bcc.s	FastZx0_Length5More
	bne.s	FastZx0_Copy5
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Copy5
FastZx0_Length5More:
	moveq	#5,d1
	bra.s	FastZx0_LengthDigit
FastZx0_Length3:
	add.b	d0,d0
	bcc.s	FastZx0_Length3More
	bne.s	FastZx0_Copy3
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Copy3
FastZx0_Length3More:
	add.b	d0,d0
	bcs.s	FastZx0_Length7
	add.b	d0,d0
	bcc.s	FastZx0_Length6More
	bne.s	FastZx0_Copy6
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Copy6
FastZx0_Length6More:
	moveq	#6,d1
	bra.s	FastZx0_LengthDigit
FastZx0_Length7:
	add.b	d0,d0
	bcc.s	FastZx0_Length7More
	bne.s	FastZx0_Copy7
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastZx0_Copy7
FastZx0_Length7More:
	moveq	#7,d1
FastZx0_LengthDigit:
	add.b	d0,d0
	addx.w	d1,d1
	add.b	d0,d0
	bcc.s	FastZx0_LongDigit
	bne.s	FastZx0_Under16
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_LongDigit
FastZx0_Under16:
	add.w	d1,d1
	neg.w	d1
	jmp	FastZx0_Copied(pc,d1.w)
	rept	8
	move.b	(a2)+,(a1)+
	endr
FastZx0_Copy7:
	move.b	(a2)+,(a1)+
FastZx0_Copy6:
	move.b	(a2)+,(a1)+
FastZx0_Copy5:
	move.b	(a2)+,(a1)+
FastZx0_Copy4:
	move.b	(a2)+,(a1)+
FastZx0_Copy3:
	move.b	(a2)+,(a1)+
FastZx0_Copy2:
	move.b	(a2)+,(a1)+
FastZx0_Copy1:
	move.b	(a2)+,(a1)+
FastZx0_Copied:
	add.b	d0,d0
	bcs.w	FastZx0_Match
	bra.w	FastZx0_Literals

FastZx0_LongDigit:
	add.b	d0,d0
	addx.l	d1,d1
	add.b	d0,d0
	bcc.s	FastZx0_LongDigit
	bne.s	FastZx0_Long
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_LongDigit

; A match of d1 bytes, 16 or more.
FastZx0_Long:
	move.w	d2,d3
	addq.w	#2,d3
	lsr.w	#1,d3			; carry: an odd distance; zero: distance 1 or 2
	bhi.s	FastZx0_Wide
	beq.s	FastZx0_Narrow
	moveq	#7,d3			; any other odd distance goes byte by byte
	and.w	d1,d3
	add.w	d3,d3
	neg.w	d3
	jmp	FastZx0_BytesEnd(pc,d3.w)
FastZx0_Bytes:
	rept	8
	move.b	(a2)+,(a1)+
	endr
FastZx0_BytesEnd:
	subq.l	#8,d1
	bcc.s	FastZx0_Bytes
	add.b	d0,d0
	bcs.w	FastZx0_Match
	bra.w	FastZx0_Literals

; Distance 1 or 2: after three bytes, the same pattern also lies 4 back.
FastZx0_Narrow:
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	subq.l	#3,d1
	lea	-4(a1),a2

; An even distance of 4 or more: both pointers can be aligned, and longs never overlap.
FastZx0_Wide:
	move.w	a1,d3
	lsr.w	#1,d3
	bcc.s	FastZx0_Aligned
	move.b	(a2)+,(a1)+
	subq.l	#1,d1
FastZx0_Aligned:
	moveq	#60,d3
	and.w	d1,d3
	lsr.w	#1,d3
	neg.w	d3
	jmp	FastZx0_LongsEnd(pc,d3.w)
FastZx0_Longs:
	rept	16
	move.l	(a2)+,(a1)+
	endr
FastZx0_LongsEnd:
	sub.l	d4,d1
	bcc.s	FastZx0_Longs
	move.w	d1,ccr			; overflow: a word is left; carry: a byte is
	bvs.s	FastZx0_Word
	bcs.w	FastZx0_Copy1
	add.b	d0,d0
	bcs.w	FastZx0_Match
	bra.w	FastZx0_Literals
FastZx0_Word:
	bcs.s	FastZx0_WordAndByte
	move.w	(a2)+,(a1)+
	add.b	d0,d0
	bcs.w	FastZx0_Match
	bra.w	FastZx0_Literals
FastZx0_WordAndByte:
	move.w	(a2)+,(a1)+
	bra.w	FastZx0_Copy1

; A high part of 4 or more. From 8, d2 takes its inverted digits, and is then -high - 1.
FastZx0_High3More:
	add.b	d0,d0
	bcs.s	FastZx0_High6
	add.b	d0,d0
	bcc.s	FastZx0_High7More
	bne.s	FastZx0_High7Done
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_High7More
FastZx0_High7Done:
	move.w	#-7*256,d2
	bra.w	FastZx0_Low
FastZx0_High7More:
	moveq	#-7-1,d2
	bra.s	FastZx0_HighDigit
FastZx0_High6:
	add.b	d0,d0
	bcc.s	FastZx0_High6More
	bne.s	FastZx0_High6Done
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_High6More
FastZx0_High6Done:
	move.w	#-6*256,d2
	bra.w	FastZx0_Low
FastZx0_High6More:
	moveq	#-6-1,d2
	bra.s	FastZx0_HighDigit
FastZx0_High2More:
	add.b	d0,d0
	bcs.s	FastZx0_High4
	add.b	d0,d0
	bcc.s	FastZx0_High5More
	bne.s	FastZx0_High5Done
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_High5More
FastZx0_High5Done:
	move.w	#-5*256,d2
	bra.w	FastZx0_Low
FastZx0_High5More:
	moveq	#-5-1,d2
	bra.s	FastZx0_HighDigit
FastZx0_High4:
	add.b	d0,d0
	bcc.s	FastZx0_High4More
	bne.s	FastZx0_High4Done
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_High4More
FastZx0_High4Done:
	move.w	#-4*256,d2
	bra.w	FastZx0_Low
FastZx0_High4More:
	moveq	#-4-1,d2
FastZx0_HighDigit:
	add.b	d0,d0
	addx.b	d2,d2
	add.b	d0,d0
	bcc.s	FastZx0_HighDigit
	bne.s	FastZx0_HighDone
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcc.s	FastZx0_HighDigit
FastZx0_HighDone:
	addq.b	#1,d2
	beq.s	FastZx0_End
	lsl.w	#8,d2
	move.b	(a0)+,d2
	asr.l	#1,d2
	lea	(a1,d2.w),a2
	bcc.w	FastZx0_Over2
	bra.w	FastZx0_Copy2
FastZx0_End:
	movem.l	(sp)+,d2-d4/a2
	rts
