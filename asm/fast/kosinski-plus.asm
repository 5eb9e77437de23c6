; Kosinski+ decompressor for the 68000, written for speed
;
; Size:       682 bytes
; In:         a0 = packed data, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0/d2-d6
; Limits:     ROM-safe, position independent, safe under interrupts; 4 bytes of stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;             jumps into slots of a fixed size, so assemble it with optimisations off
;
; Call the first byte. To replace a game's routine, put its label on the line above.
; A game that unpacks its sound driver into Z80 RAM needs small/kosinski-plus for that call.
;
; It also unpacks Kosinski+ Moduled: skip the two-byte size, then call it once for each module.
;
; An 8-bit descriptor, read from its high bit and fetched when a bit is wanted, says what follows:
;   1   byte                        literal
;   00  dddddddd, then bits nn      short match: nn + 2 bytes from d - 256
;   01  DDDDDnnn dddddddd           long match: 10 - nnn bytes from Dd - 8192
;   01  DDDDD000 dddddddd count     extended match: count + 9 bytes; count 0 ends the stream
;
; A marker 1 follows the descriptor's bits through d0, so none are counted: a 0 bit is always real,
; and a 1 bit that leaves d0 zero was the marker.
;
;   d0  descriptor bits, then the marker      d5  $FFxx: a short match's offset
;   d2  a long match's offset                 d6  1
;   d3  scratch                               a2  where a match copies from
;   d4  $00xx: offset of a long match's slot

FastKosPlus:
	move.l	a2,-(sp)
	moveq	#-128,d0			; only the marker
	moveq	#0,d4
	moveq	#-1,d5
	moveq	#1,d6
	bra.w	FastKosPlus_Token

FastKosPlus_Short4:
	lea	(a1,d5.w),a2
	rept	4
	move.b	(a2)+,(a1)+
	endr
	; Every match ends with these four, and so at the same cost, which keeps the cost model exact.
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

; The marker came out as a bit of a short match's length: take the real bit and test again.
FastKosPlus_RefillAt4or5:
	move.b	(a0)+,d0
	addx.b	d0,d0				; the marker goes back in from X
	bra.s	FastKosPlus_Test4or5
FastKosPlus_RefillAt2or3:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bra.s	FastKosPlus_Test2or3
FastKosPlus_RefillHigh:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bra.s	FastKosPlus_TestHigh

FastKosPlus_Short2or3:
	add.b	d0,d0				; the length's low bit
FastKosPlus_Test2or3:
	bcc.s	FastKosPlus_Short2
	beq.s	FastKosPlus_RefillAt2or3
	lea	(a1,d5.w),a2
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

FastKosPlus_Short2:
	move.b	(a1,d5.w),(a1)+
	move.b	(a1,d5.w),(a1)+
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

FastKosPlus_RefillSecond:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastKosPlus_Long
FastKosPlus_Short:
	move.b	(a0)+,d5
	add.b	d0,d0				; the length's high bit
FastKosPlus_TestHigh:
	bcc.s	FastKosPlus_Short2or3
	beq.s	FastKosPlus_RefillHigh
	add.b	d0,d0				; its low bit
FastKosPlus_Test4or5:
	bcc.s	FastKosPlus_Short4
	beq.s	FastKosPlus_RefillAt4or5
	lea	(a1,d5.w),a2
	rept	5
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

FastKosPlus_Literal:
	move.b	(a0)+,(a1)+
FastKosPlus_Token:
	add.b	d0,d0
	bcc.s	FastKosPlus_Match
	bne.s	FastKosPlus_Literal
FastKosPlus_RefillFirst:
	move.b	(a0)+,d0
	addx.b	d0,d0
	bcs.s	FastKosPlus_Literal
FastKosPlus_Match:
	add.b	d0,d0
	bcc.s	FastKosPlus_Short
	beq.s	FastKosPlus_RefillSecond
FastKosPlus_Long:
	moveq	#-1,d2
	move.b	(a0)+,d2
	lsl.w	#5,d2				; 111DDDDD nnn00000
	move.b	d2,d4				; nnn * 32 picks the slot
	move.b	(a0)+,d2
	lea	(a1,d2.w),a2
	jmp	FastKosPlus_Slots(pc,d4.w)

; Eight slots of exactly 32 bytes, one for each nnn.
FastKosPlus_Slots:
	; nnn = 0: an extended match
	move.b	(a0)+,d4
	beq.s	FastKosPlus_End
	move.w	#258,d3
	sub.w	d4,d3				; 267 - length
	addq.w	#2,d2
	lsr.w	#1,d2				; carry: an odd distance; zero: distance 1 or 2
	bhi.w	FastKosPlus_Wide
	bra.w	FastKosPlus_Narrow
FastKosPlus_End:
	movea.l	(sp)+,a2
	rts
	dc.w	0,0,0				; fills the slot

	; nnn = 1
	rept	9
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

	; nnn = 2
	rept	8
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst
	dc.w	0				; fills the slot

	; nnn = 3
	rept	7
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst
	dc.w	0,0				; fills the slot

	; nnn = 4
	rept	6
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst
	dc.w	0,0,0				; fills the slot

	; nnn = 5
	rept	5
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst
	dc.w	0,0,0,0				; fills the slot

	; nnn = 6
	rept	4
	move.b	(a2)+,(a1)+
	endr
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst
	dc.w	0,0,0,0,0			; fills the slot

	; nnn = 7
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

; The copies of an extended match, with d3 = 267 - length.
; Any other odd distance goes byte by byte, in rounds of 8.
FastKosPlus_Bytes:
	subi.w	#267,d3				; minus the length
	moveq	#7,d2
	and.w	d3,d2				; bytes that the first round skips
	add.w	d2,d2
	not.w	d3
	lsr.w	#3,d3				; rounds after the first
	jmp	FastKosPlus_Round(pc,d2.w)
FastKosPlus_Round:
	rept	8
	move.b	(a2)+,(a1)+
	endr
	dbf	d3,FastKosPlus_Round
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst

FastKosPlus_Narrow:
	bne.s	FastKosPlus_Bytes
	; Distance 1 or 2: after three bytes, the same pattern also lies 4 back.
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	addq.w	#3,d3
	lea	-4(a1),a2

; An even distance of 4 or more: both pointers can be aligned, and longs never overlap.
FastKosPlus_Wide:
	move.w	a1,d2
	and.w	d6,d2
	beq.s	FastKosPlus_Aligned
	move.b	(a2)+,(a1)+
	addq.w	#1,d3
FastKosPlus_Aligned:
	move.w	d3,d2
	lsr.w	#2,d3				; longs to skip; bits 1 and 0 were clear for a spare word and byte
	bcs.s	FastKosPlus_NoWord
	move.w	(a2)+,(a1)+
FastKosPlus_NoWord:
	add.w	d3,d3
	jmp	FastKosPlus_Longs(pc,d3.w)
FastKosPlus_Longs:
	rept	66
	move.l	(a2)+,(a1)+
	endr
	and.w	d6,d2
	bne.s	FastKosPlus_Copied
	move.b	(a2)+,(a1)+
FastKosPlus_Copied:
	add.b	d0,d0
	bcc.w	FastKosPlus_Match
	bne.w	FastKosPlus_Literal
	bra.w	FastKosPlus_RefillFirst
