; Kosinski decompressor for the 68000, written for speed, that can unpack into Z80 RAM
;
; Size:       984 bytes
; In:         a0 = packed data, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d6
; Limits:     ROM-safe, position independent, safe under interrupts; 4 bytes of stack
;             reads and writes the output by bytes only, as Z80 RAM requires
;             jumps into slots of a fixed size, so assemble it with optimisations off
;
; Call the first byte. To replace a game's routine, put its label on the line above.
; This is the one for Sonic 1 and Sonic & Knuckles, which unpack their sound drivers into Z80 RAM
; with the same routine as their art. Where that is not done, fast/kosinski is quicker.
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

ByteKos:
	move.l	a2,-(sp)
	moveq	#-1,d1
	moveq	#0,d4
	moveq	#-1,d5
	moveq	#1,d6
	moveq	#ByteKos_Token-ByteKos_Literal,d3	; read a descriptor, then take the first token
	bra.w	ByteKos_Refill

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
ByteKos_TableEnd:

; The marker came out as a bit of a short match's length. Read the next descriptor, then go back to
; the branch that d3 names, with the flags that the real bit would have given.
ByteKos_RefillAt2or3:
	moveq	#ByteKos_Test2or3-ByteKos_Literal,d3
ByteKos_Refill:
	move.b	d1,d2
	not.b	d2
	move.b	(a0)+,d5
	lea	ByteKos_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0			; the first byte's bits go to the top of d0
	move.b	(a0)+,d1
	move.b	ByteKos_TableEnd(pc,d1.w),d0
	or.w	d6,d0				; the marker takes the last bit's place
	addx.b	d2,d2				; carry = the old last bit; unlike add, never sets Z
	jmp	ByteKos_Literal(pc,d3.w)

; The marker came out as a match's second bit.
ByteKos_RefillSecond:
	move.b	d1,d2
	move.b	(a0)+,d5
	lea	ByteKos_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0
	move.b	(a0)+,d1
	move.b	ByteKos_TableEnd(pc,d1.w),d0
	or.w	d6,d0
	tst.b	d2
	bpl.s	ByteKos_Short

ByteKos_Long:
	move.b	(a0)+,d3
	moveq	#-1,d2
	move.b	(a0)+,d2
	lsl.w	#5,d2				; 111DDDDD nnn00000
	move.b	d2,d4				; nnn * 32 picks the slot
	move.b	d3,d2
	lea	(a1,d2.w),a2
	jmp	ByteKos_Slots(pc,d4.w)

; The marker came out as a token's first bit or, with carry set, its second.
ByteKos_RefillFirst:
	bcs.s	ByteKos_RefillSecond
	move.b	d1,d2
	move.b	(a0)+,d5
	lea	ByteKos_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0
	move.b	(a0)+,d1
	move.b	ByteKos_TableEnd(pc,d1.w),d0
	or.w	d6,d0
	tst.b	d2
	bpl.s	ByteKos_Match

ByteKos_Literal:
	move.b	(a0)+,(a1)+
	add.w	d0,d0
	bcc.s	ByteKos_Literal
ByteKos_Match:
	add.w	d0,d0
	bhi.s	ByteKos_Long
	beq.s	ByteKos_RefillFirst
ByteKos_Short:
	add.w	d0,d0				; the length's high bit
ByteKos_TestHigh:
	bcc.s	ByteKos_Short4or5
	add.w	d0,d0				; its low bit
ByteKos_Test2or3:
	bhi.s	ByteKos_Short3
	beq.s	ByteKos_RefillLength
	move.b	(a0)+,d5
	move.b	(a1,d5.w),(a1)+
	move.b	(a1,d5.w),(a1)+
ByteKos_Token:
	; Every match ends with these three, and so at the same cost, which keeps the cost model exact.
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.s	ByteKos_Literal

; Eight slots of exactly 32 bytes, one for each nnn. Other code fills their spare room, so that
; a short match of 3, 4 or 5 runs on into the slot that copies as many.
ByteKos_Slots:
	; nnn = 0: an extended match
	moveq	#1,d3
	sub.b	(a0)+,d3			; 258 - length
	bcs.w	ByteKos_Extended
	beq.s	ByteKos_Token			; count 1 does nothing; count 0 ends the stream
	movea.l	(sp)+,a2
	rts
	dc.w	0,0,0,0,0,0			; fills the slot
ByteKos_Short3:
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 1
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.s	ByteKos_Literal
ByteKos_RefillAt4or5:
	moveq	#ByteKos_Test4or5-ByteKos_Literal,d3
	bra.w	ByteKos_Refill
ByteKos_Short4or5:
	add.w	d0,d0				; the length's low bit
ByteKos_Test4or5:
	bcc.s	ByteKos_Short5
	beq.s	ByteKos_RefillAt4or5
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 2
	rept	4
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.s	ByteKos_Literal
ByteKos_RefillLength:
	bcs.w	ByteKos_RefillAt2or3
	moveq	#ByteKos_TestHigh-ByteKos_Literal,d3
	bra.w	ByteKos_Refill
ByteKos_Short5:
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 3
	rept	5
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.w	ByteKos_Literal
	dc.w	0,0,0,0,0,0			; fills the slot

	; nnn = 4
	rept	6
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.w	ByteKos_Literal
	dc.w	0,0,0,0,0			; fills the slot

	; nnn = 5
	rept	7
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.w	ByteKos_Literal
	dc.w	0,0,0,0				; fills the slot

	; nnn = 6
	rept	8
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.w	ByteKos_Literal
	dc.w	0,0,0				; fills the slot

	; nnn = 7
	rept	9
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.w	ByteKos_Literal

; A match of more than 130 bytes copies 128 of them here, which leaves 3 to 128.
ByteKos_First128:
	moveq	#8-1,d2
ByteKos_Round:
	rept	16
	move.b	(a2)+,(a1)+
	endr
	dbf	d2,ByteKos_Round
	jmp	ByteKos_Bytes(pc,d3.w)

; An extended match, with d3 = 258 - length.
ByteKos_Extended:
	add.b	d3,d3				; twice the moves to jump over
	bcc.s	ByteKos_First128
	jmp	ByteKos_Bytes(pc,d3.w)
ByteKos_Bytes:
	rept	130
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	ByteKos_Match
	bra.w	ByteKos_Literal
