; Yaz0 decompressor for the 68000, written for speed
;
; Size:       944 bytes
; In:         a0 = packed data, at its header, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d3/d5-d6
; Limits:     ROM-safe, position independent, safe under interrupts; 4 bytes of stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;             jumps into slots of a fixed size, so assemble it with optimisations off
;
; Call the first byte.
;
; The header is "Yaz0", the output's size (32 bits, big-endian) and 8 unused bytes. Then an 8-bit
; descriptor, read from its high bit, says what the data bytes are:
;   1   byte                        literal
;   0   nnnnDDDD dddddddd           match: nnnn + 2 bytes from Dd + 1 back
;   0   0000DDDD dddddddd count     extended match: count + 18 bytes
;
;   d0  descriptor bits              d5  descriptor bits left, less one
;   d1  the end of the output        d6  1
;   d2  a match's offset             a2  where a match copies from
;   d3  offset of a match's slot

FastYaz0:
	move.l	a2,-(sp)
	addq.l	#4,a0
	moveq	#3,d5
FastYaz0_Size:
	lsl.l	#8,d1
	move.b	(a0)+,d1
	dbf	d5,FastYaz0_Size
	addq.l	#8,a0
	moveq	#1,d6
	add.l	a1,d1
	cmp.l	a1,d1
FastYaz0_Group:
	ble.s	FastYaz0_End
	move.b	(a0)+,d0
	moveq	#7,d5
FastYaz0_Token:
	add.b	d0,d0
	bcs.s	FastYaz0_Literal
	moveq	#0,d3
	move.b	(a0)+,d3
	add.w	d3,d3
	moveq	#30,d2
	and.w	d3,d2				; DDDD * 2
	sub.w	d2,d3				; nnnn * 32 picks the slot
	move.w	FastYaz0_Offsets(pc,d2.w),d2
	sub.b	(a0)+,d2
	lea	(a1,d2.w),a2
	jmp	FastYaz0_Slots(pc,d3.w)

FastYaz0_Literal:
	move.b	(a0)+,(a1)+
	; Every token ends with these three: on to the next, unless the output or the descriptor is used up.
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group

FastYaz0_End:
	movea.l	(sp)+,a2
	rts

; -1 - DDDD * 256
FastYaz0_Offsets:
	dc.w	$FFFF,$FEFF,$FDFF,$FCFF,$FBFF,$FAFF,$F9FF,$F8FF
	dc.w	$F7FF,$F6FF,$F5FF,$F4FF,$F3FF,$F2FF,$F1FF,$F0FF

; Sixteen slots of exactly 32 bytes, one for each nnnn.
FastYaz0_Slots:
	; nnnn = 0: an extended match
	move.b	(a0)+,d3
	not.b	d3
	addq.w	#2,d3				; 275 - length
	addq.w	#2,d2
	lsr.w	#1,d2				; carry: an odd distance; zero: distance 1 or 2
	bhi.w	FastYaz0_Wide
	bra.w	FastYaz0_Narrow
	dc.w	0,0,0,0,0,0,0			; fills the slot

	; nnnn = 1
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0,0,0,0,0,0,0			; fills the slot

	; nnnn = 2
	rept	4
	move.b	(a2)+,(a1)+
	endr
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0,0,0,0,0,0			; fills the slot

	; nnnn = 3
	rept	5
	move.b	(a2)+,(a1)+
	endr
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0,0,0,0,0			; fills the slot

	; nnnn = 4
	rept	6
	move.b	(a2)+,(a1)+
	endr
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 5
	rept	7
	move.b	(a2)+,(a1)+
	endr
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0,0,0				; fills the slot

	; nnnn = 6
	rept	8
	move.b	(a2)+,(a1)+
	endr
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0,0				; fills the slot

	; nnnn = 7
	rept	9
	move.b	(a2)+,(a1)+
	endr
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
	dc.w	0,0				; fills the slot

	; nnnn = 8. From 10 bytes on, it pays to copy words when the distance is even.
	and.w	d6,d2
	bne.s	FastYaz0_Odd10
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsEnd-10		; both pointers are even
	move.b	(a2)+,(a1)+			; now they are
	bra.w	FastYaz0_WordsAndByteEnd-8
FastYaz0_Odd10:
	bra.w	FastYaz0_BytesEnd-20
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 9
	and.w	d6,d2
	bne.s	FastYaz0_Odd11
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsAndByteEnd-10
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsEnd-10
FastYaz0_Odd11:
	bra.w	FastYaz0_BytesEnd-22
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 10
	and.w	d6,d2
	bne.s	FastYaz0_Odd12
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsEnd-12
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsAndByteEnd-10
FastYaz0_Odd12:
	bra.w	FastYaz0_BytesEnd-24
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 11
	and.w	d6,d2
	bne.s	FastYaz0_Odd13
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsAndByteEnd-12
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsEnd-12
FastYaz0_Odd13:
	bra.w	FastYaz0_BytesEnd-26
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 12
	and.w	d6,d2
	bne.s	FastYaz0_Odd14
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsEnd-14
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsAndByteEnd-12
FastYaz0_Odd14:
	bra.w	FastYaz0_BytesEnd-28
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 13
	and.w	d6,d2
	bne.s	FastYaz0_Odd15
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsAndByteEnd-14
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsEnd-14
FastYaz0_Odd15:
	bra.w	FastYaz0_BytesEnd-30
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 14
	and.w	d6,d2
	bne.s	FastYaz0_Odd16
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsEnd-16
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsAndByteEnd-14
FastYaz0_Odd16:
	bra.w	FastYaz0_BytesEnd-32
	dc.w	0,0,0,0,0			; fills the slot

	; nnnn = 15
	and.w	d6,d2
	bne.s	FastYaz0_Odd17
	move.w	a1,d2
	and.w	d6,d2
	beq.w	FastYaz0_WordsAndByteEnd-16
	move.b	(a2)+,(a1)+
	bra.w	FastYaz0_WordsEnd-16
FastYaz0_Odd17:
	bra.w	FastYaz0_BytesEnd-34

; The slots jump into these three runs, as far before the end as they have bytes to copy.
	rept	8
	move.w	(a2)+,(a1)+
	endr
FastYaz0_WordsEnd:
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group

	rept	8
	move.w	(a2)+,(a1)+
	endr
FastYaz0_WordsAndByteEnd:
	move.b	(a2)+,(a1)+
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group

	rept	17
	move.b	(a2)+,(a1)+
	endr
FastYaz0_BytesEnd:
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group

; The copies of an extended match, with d3 = 275 - length.
; Any other odd distance goes byte by byte, in rounds of 8.
FastYaz0_Bytes:
	subi.w	#275,d3				; minus the length
	moveq	#7,d2
	and.w	d3,d2				; bytes that the first round skips
	add.w	d2,d2
	not.w	d3
	lsr.w	#3,d3				; rounds after the first
	jmp	FastYaz0_Round(pc,d2.w)
FastYaz0_Round:
	rept	8
	move.b	(a2)+,(a1)+
	endr
	dbf	d3,FastYaz0_Round
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group

FastYaz0_Narrow:
	bne.s	FastYaz0_Bytes
	; Distance 1 or 2: after three bytes, the same pattern also lies 4 back.
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	addq.w	#3,d3
	lea	-4(a1),a2

; An even distance of 4 or more: both pointers can be aligned, and longs never overlap.
FastYaz0_Wide:
	move.w	a1,d2
	and.w	d6,d2
	beq.s	FastYaz0_Aligned
	move.b	(a2)+,(a1)+
	addq.w	#1,d3
FastYaz0_Aligned:
	move.w	d3,d2
	lsr.w	#2,d3				; longs to skip; bits 1 and 0 were clear for a spare word and byte
	bcs.s	FastYaz0_NoWord
	move.w	(a2)+,(a1)+
FastYaz0_NoWord:
	add.w	d3,d3
	jmp	FastYaz0_Longs(pc,d3.w)
FastYaz0_Longs:
	rept	68
	move.l	(a2)+,(a1)+
	endr
	and.w	d6,d2
	bne.s	FastYaz0_Copied
	move.b	(a2)+,(a1)+
FastYaz0_Copied:
	cmp.l	a1,d1
	dble	d5,FastYaz0_Token
	bra.w	FastYaz0_Group
