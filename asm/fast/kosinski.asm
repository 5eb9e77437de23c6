; Kosinski decompressor for the 68000, written for speed
;
; Size:       900 bytes
; In:         a0 = packed data, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d6
; Limits:     ROM-safe, position independent, safe under interrupts; 4 bytes of stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;             jumps into slots of a fixed size, so assemble it with optimisations off
;
; Call the first byte. To replace a game's routine, put its label on the line above.
; This is the one for Sonic 2, and for Sonic 3 alone. Sonic 1 and Sonic & Knuckles also unpack their
; sound drivers into Z80 RAM with their routine, so they need fast/kosinski-z80ram.
;
; A 16-bit little-endian descriptor, read from its low bit, says what the data bytes are:
;   1      byte                        literal
;   00nn   dddddddd                    short match: nn + 2 bytes from d - 256
;   01     dddddddd DDDDDnnn           long match: nnn + 2 bytes from Dd - 8192
;   01     dddddddd DDDDD000 count     extended match: count + 1 bytes; count 0 ends, 1 does nothing
; The next descriptor comes as soon as the last bit is taken, before that token's data bytes.
;
; d0 holds the descriptor mirrored and inverted, so that `add` moves the next bit to the carry and a
; literal is "carry clear". A marker 1 stands in for the 16th bit. No bits are counted: d0 turns zero
; when the marker leaves, which only the paths of matches have to test.
;
;   d0  descriptor bits, then the marker      d4  $00xx: offset of a long match's slot
;   d1  $FFxx: the descriptor's second byte   d5  $FFxx: a short match's offset
;   d2  a long match's offset                 d6  1
;   d3  scratch                               a2  where a match copies from

FastKos:
	move.l	a2,-(sp)
	moveq	#-1,d1
	moveq	#0,d4
	moveq	#-1,d5
	moveq	#1,d6
	moveq	#FastKos_Token-FastKos_Literal,d3	; read a descriptor, then take the first token
	bra.w	FastKos_Refill

; Each byte mirrored and inverted. It is indexed from its end, by $FFxx.
	dc.b	$FF,$7F,$BF,$3F,$DF,$5F,$9F,$1F,$EF,$6F,$AF,$2F,$CF,$4F,$8F,$0F
	dc.b	$F7,$77,$B7,$37,$D7,$57,$97,$17,$E7,$67,$A7,$27,$C7,$47,$87,$07
	dc.b	$FB,$7B,$BB,$3B,$DB,$5B,$9B,$1B,$EB,$6B,$AB,$2B,$CB,$4B,$8B,$0B
	dc.b	$F3,$73,$B3,$33,$D3,$53,$93,$13,$E3,$63,$A3,$23,$C3,$43,$83,$03
	dc.b	$FD,$7D,$BD,$3D,$DD,$5D,$9D,$1D,$ED,$6D,$AD,$2D,$CD,$4D,$8D,$0D
	dc.b	$F5,$75,$B5,$35,$D5,$55,$95,$15,$E5,$65,$A5,$25,$C5,$45,$85,$05
	dc.b	$F9,$79,$B9,$39,$D9,$59,$99,$19,$E9,$69,$A9,$29,$C9,$49,$89,$09
	dc.b	$F1,$71,$B1,$31,$D1,$51,$91,$11,$E1,$61,$A1,$21,$C1,$41,$81,$01
	dc.b	$FE,$7E,$BE,$3E,$DE,$5E,$9E,$1E,$EE,$6E,$AE,$2E,$CE,$4E,$8E,$0E
	dc.b	$F6,$76,$B6,$36,$D6,$56,$96,$16,$E6,$66,$A6,$26,$C6,$46,$86,$06
	dc.b	$FA,$7A,$BA,$3A,$DA,$5A,$9A,$1A,$EA,$6A,$AA,$2A,$CA,$4A,$8A,$0A
	dc.b	$F2,$72,$B2,$32,$D2,$52,$92,$12,$E2,$62,$A2,$22,$C2,$42,$82,$02
	dc.b	$FC,$7C,$BC,$3C,$DC,$5C,$9C,$1C,$EC,$6C,$AC,$2C,$CC,$4C,$8C,$0C
	dc.b	$F4,$74,$B4,$34,$D4,$54,$94,$14,$E4,$64,$A4,$24,$C4,$44,$84,$04
	dc.b	$F8,$78,$B8,$38,$D8,$58,$98,$18,$E8,$68,$A8,$28,$C8,$48,$88,$08
	dc.b	$F0,$70,$B0,$30,$D0,$50,$90,$10,$E0,$60,$A0,$20,$C0,$40,$80,$00
FastKos_TableEnd:

; The marker came out as a bit of a short match's length. Read the next descriptor, then go back to
; the branch that d3 names, with the flags that the real bit would have given.
FastKos_RefillAt2or3:
	moveq	#FastKos_Test2or3-FastKos_Literal,d3
FastKos_Refill:
	move.b	d1,d2
	not.b	d2
	move.b	(a0)+,d5
	lea	FastKos_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0			; the first byte's bits go to the top of d0
	move.b	(a0)+,d1
	move.b	FastKos_TableEnd(pc,d1.w),d0
	or.w	d6,d0				; the marker takes the last bit's place
	addx.b	d2,d2				; carry = the old last bit; unlike add, never sets Z
	jmp	FastKos_Literal(pc,d3.w)

; The marker came out as a match's second bit.
FastKos_RefillSecond:
	move.b	d1,d2
	move.b	(a0)+,d5
	lea	FastKos_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0
	move.b	(a0)+,d1
	move.b	FastKos_TableEnd(pc,d1.w),d0
	or.w	d6,d0
	tst.b	d2
	bpl.s	FastKos_Short

FastKos_Long:
	move.b	(a0)+,d3
	moveq	#-1,d2
	move.b	(a0)+,d2
	lsl.w	#5,d2				; 111DDDDD nnn00000
	move.b	d2,d4				; nnn * 32 picks the slot
	move.b	d3,d2
	lea	(a1,d2.w),a2
	jmp	FastKos_Slots(pc,d4.w)

; The marker came out as a token's first bit or, with carry set, its second.
FastKos_RefillFirst:
	bcs.s	FastKos_RefillSecond
	move.b	d1,d2
	move.b	(a0)+,d5
	lea	FastKos_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0
	move.b	(a0)+,d1
	move.b	FastKos_TableEnd(pc,d1.w),d0
	or.w	d6,d0
	tst.b	d2
	bpl.s	FastKos_Match

FastKos_Literal:
	move.b	(a0)+,(a1)+
	add.w	d0,d0
	bcc.s	FastKos_Literal
FastKos_Match:
	add.w	d0,d0
	bhi.s	FastKos_Long
	beq.s	FastKos_RefillFirst
FastKos_Short:
	add.w	d0,d0				; the length's high bit
FastKos_TestHigh:
	bcc.s	FastKos_Short4or5
	add.w	d0,d0				; its low bit
FastKos_Test2or3:
	bhi.s	FastKos_Short3
	beq.s	FastKos_RefillLength
	move.b	(a0)+,d5
	move.b	(a1,d5.w),(a1)+
	move.b	(a1,d5.w),(a1)+
FastKos_Token:
	; Every match ends with these three, and so at the same cost, which keeps the cost model exact.
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.s	FastKos_Literal

; Eight slots of exactly 32 bytes, one for each nnn. Other code fills their spare room, so that
; a short match of 3, 4 or 5 runs on into the slot that copies as many.
FastKos_Slots:
	; nnn = 0: an extended match
	moveq	#2,d3
	sub.b	(a0)+,d3			; 259 - length
	bcc.s	FastKos_LowCount
	addq.w	#2,d2
	lsr.w	#1,d2				; carry: an odd distance; zero: distance 1 or 2
	bhi.w	FastKos_Wide
	bra.w	FastKos_Narrow
FastKos_LowCount:
	subq.b	#1,d3
	bcs.s	FastKos_Copy3			; count 2
	bra.w	FastKos_Command
FastKos_Short3:
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

FastKos_Copy3:
	; nnn = 1
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.s	FastKos_Literal
FastKos_RefillAt4or5:
	moveq	#FastKos_Test4or5-FastKos_Literal,d3
	bra.w	FastKos_Refill
FastKos_Short4or5:
	add.w	d0,d0				; the length's low bit
FastKos_Test4or5:
	bcc.s	FastKos_Short5
	beq.s	FastKos_RefillAt4or5
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 2
	rept	4
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.s	FastKos_Literal
FastKos_RefillLength:
	bcs.w	FastKos_RefillAt2or3
	moveq	#FastKos_TestHigh-FastKos_Literal,d3
	bra.w	FastKos_Refill
FastKos_Short5:
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 3
	rept	5
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal
	dc.w	0,0,0,0,0,0			; fills the slot

	; nnn = 4
	rept	6
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal
	dc.w	0,0,0,0,0			; fills the slot

	; nnn = 5
	rept	7
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal
	dc.w	0,0,0,0				; fills the slot

	; nnn = 6
	rept	8
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal
	dc.w	0,0,0				; fills the slot

	; nnn = 7
	rept	9
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal

; The copies of an extended match, with d3 = 259 - length.
; Any other odd distance goes byte by byte, in rounds of 8.
FastKos_Bytes:
	subi.w	#259,d3				; minus the length
	moveq	#7,d2
	and.w	d3,d2				; bytes that the first round skips
	add.w	d2,d2
	not.w	d3
	lsr.w	#3,d3				; rounds after the first
	jmp	FastKos_Round(pc,d2.w)
FastKos_Round:
	rept	8
	move.b	(a2)+,(a1)+
	endr
	dbf	d3,FastKos_Round
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal

FastKos_Narrow:
	bne.s	FastKos_Bytes
	; Distance 1 or 2: after three bytes, the same pattern also lies 4 back.
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	addq.w	#3,d3
	lea	-4(a1),a2

; An even distance of 4 or more: both pointers can be aligned, and longs never overlap.
FastKos_Wide:
	move.w	a1,d2
	and.w	d6,d2
	beq.s	FastKos_Aligned
	move.b	(a2)+,(a1)+
	addq.w	#1,d3
FastKos_Aligned:
	move.w	d3,d2
	lsr.w	#2,d3				; longs to skip; bits 1 and 0 were clear for a spare word and byte
	bcs.s	FastKos_NoWord
	move.w	(a2)+,(a1)+
FastKos_NoWord:
	add.w	d3,d3
	jmp	FastKos_Longs(pc,d3.w)
FastKos_Longs:
	rept	64
	move.l	(a2)+,(a1)+
	endr
	and.w	d6,d2
	bne.s	FastKos_Copied
	move.b	(a2)+,(a1)+
FastKos_Copied:
	add.w	d0,d0
	bcs.w	FastKos_Match
	bra.w	FastKos_Literal

FastKos_Command:
	beq.s	FastKos_Copied			; count 1 does nothing; count 0 ends the stream
	movea.l	(sp)+,a2
	rts
