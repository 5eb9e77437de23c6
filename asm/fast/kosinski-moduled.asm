; Resumable Kosinski Moduled decompressor for the 68000, written for speed
;
; Replaces Sonic 3's code from Process_Kos_Queue through the rts at Process_Kos_Queue_Done.
; Each call unpacks the module at the head of the game's queue.
;
; Size:       946 bytes
; In:         Kos_decomp_queue_count = entries waiting, with bit 15 set if one was interrupted
;             Kos_decomp_queue = four entries, each a source and a destination (either may be odd)
; Out:        the entry is removed; if it was the last, it holds the ends of the module and its output
; Destroyed:  d0-d6/a0-a2
; Limits:     ROM-safe, safe under interrupts; no stack and no register outside d0-d6/a0-a2,
;             so the game's bookmark can suspend it at any instruction
;             reads the output back and writes words and longs, so not for Z80 RAM
;             jumps into slots of a fixed size, so assemble it with optimisations off
; Needs:      Kos_decomp_queue_count, Kos_decomp_queue, Restore_Kos_Bookmark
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

Process_Kos_Queue:
	tst.w	(Kos_decomp_queue_count).w
	bmi.w	Restore_Kos_Bookmark		; carry on where the interrupt stopped us
	beq.w	Process_Kos_Queue_Done
Process_Kos_Queue_Main:
	bset	#7,(Kos_decomp_queue_count).w	; from here on, an interrupt sets the bookmark
	movem.l	(Kos_decomp_queue).w,a0-a1
	moveq	#-1,d1
	moveq	#0,d4
	moveq	#-1,d5
	moveq	#1,d6
	moveq	#FastKosM_Token-FastKosM_Literal,d3	; read a descriptor, then take the first token
	bra.w	FastKosM_Refill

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
FastKosM_TableEnd:

; The marker came out as a bit of a short match's length. Read the next descriptor, then go back to
; the branch that d3 names, with the flags that the real bit would have given.
FastKosM_RefillAt2or3:
	moveq	#FastKosM_Test2or3-FastKosM_Literal,d3
FastKosM_Refill:
	move.b	d1,d2
	not.b	d2
	move.b	(a0)+,d5
	lea	FastKosM_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0			; the first byte's bits go to the top of d0
	move.b	(a0)+,d1
	move.b	FastKosM_TableEnd(pc,d1.w),d0
	or.w	d6,d0				; the marker takes the last bit's place
	addx.b	d2,d2				; carry = the old last bit; unlike add, never sets Z
	jmp	FastKosM_Literal(pc,d3.w)

; The marker came out as a match's second bit.
FastKosM_RefillSecond:
	move.b	d1,d2
	move.b	(a0)+,d5
	lea	FastKosM_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0
	move.b	(a0)+,d1
	move.b	FastKosM_TableEnd(pc,d1.w),d0
	or.w	d6,d0
	tst.b	d2
	bpl.s	FastKosM_Short

FastKosM_Long:
	move.b	(a0)+,d3
	moveq	#-1,d2
	move.b	(a0)+,d2
	lsl.w	#5,d2				; 111DDDDD nnn00000
	move.b	d2,d4				; nnn * 32 picks the slot
	move.b	d3,d2
	lea	(a1,d2.w),a2
	jmp	FastKosM_Slots(pc,d4.w)

; The marker came out as a token's first bit or, with carry set, its second.
FastKosM_RefillFirst:
	bcs.s	FastKosM_RefillSecond
	move.b	d1,d2
	move.b	(a0)+,d5
	lea	FastKosM_TableEnd-2(pc,d5.w),a2
	movep.w	2(a2),d0
	move.b	(a0)+,d1
	move.b	FastKosM_TableEnd(pc,d1.w),d0
	or.w	d6,d0
	tst.b	d2
	bpl.s	FastKosM_Match

FastKosM_Literal:
	move.b	(a0)+,(a1)+
	add.w	d0,d0
	bcc.s	FastKosM_Literal
FastKosM_Match:
	add.w	d0,d0
	bhi.s	FastKosM_Long
	beq.s	FastKosM_RefillFirst
FastKosM_Short:
	add.w	d0,d0				; the length's high bit
FastKosM_TestHigh:
	bcc.s	FastKosM_Short4or5
	add.w	d0,d0				; its low bit
FastKosM_Test2or3:
	bhi.s	FastKosM_Short3
	beq.s	FastKosM_RefillLength
	move.b	(a0)+,d5
	move.b	(a1,d5.w),(a1)+
	move.b	(a1,d5.w),(a1)+
FastKosM_Token:
	; Every match ends with these three, and so at the same cost, which keeps the cost model exact.
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.s	FastKosM_Literal

; Eight slots of exactly 32 bytes, one for each nnn. Other code fills their spare room, so that
; a short match of 3, 4 or 5 runs on into the slot that copies as many.
FastKosM_Slots:
	; nnn = 0: an extended match
	moveq	#2,d3
	sub.b	(a0)+,d3			; 259 - length
	bcc.s	FastKosM_LowCount
	addq.w	#2,d2
	lsr.w	#1,d2				; carry: an odd distance; zero: distance 1 or 2
	bhi.w	FastKosM_Wide
	bra.w	FastKosM_Narrow
FastKosM_LowCount:
	subq.b	#1,d3
	bcs.s	FastKosM_Copy3			; count 2
	bra.w	FastKosM_Command
FastKosM_Short3:
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

FastKosM_Copy3:
	; nnn = 1
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.s	FastKosM_Literal
FastKosM_RefillAt4or5:
	moveq	#FastKosM_Test4or5-FastKosM_Literal,d3
	bra.w	FastKosM_Refill
FastKosM_Short4or5:
	add.w	d0,d0				; the length's low bit
FastKosM_Test4or5:
	bcc.s	FastKosM_Short5
	beq.s	FastKosM_RefillAt4or5
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 2
	rept	4
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.s	FastKosM_Literal
FastKosM_RefillLength:
	bcs.w	FastKosM_RefillAt2or3
	moveq	#FastKosM_TestHigh-FastKosM_Literal,d3
	bra.w	FastKosM_Refill
FastKosM_Short5:
	move.b	(a0)+,d5
	lea	(a1,d5.w),a2

	; nnn = 3
	rept	5
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal
	dc.w	0,0,0,0,0,0			; fills the slot

	; nnn = 4
	rept	6
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal
	dc.w	0,0,0,0,0			; fills the slot

	; nnn = 5
	rept	7
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal
	dc.w	0,0,0,0				; fills the slot

	; nnn = 6
	rept	8
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal
	dc.w	0,0,0				; fills the slot

	; nnn = 7
	rept	9
	move.b	(a2)+,(a1)+
	endr
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal

; The copies of an extended match, with d3 = 259 - length.
; Any other odd distance goes byte by byte, in rounds of 8.
FastKosM_Bytes:
	subi.w	#259,d3				; minus the length
	moveq	#7,d2
	and.w	d3,d2				; bytes that the first round skips
	add.w	d2,d2
	not.w	d3
	lsr.w	#3,d3				; rounds after the first
	jmp	FastKosM_Round(pc,d2.w)
FastKosM_Round:
	rept	8
	move.b	(a2)+,(a1)+
	endr
	dbf	d3,FastKosM_Round
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal

FastKosM_Narrow:
	bne.s	FastKosM_Bytes
	; Distance 1 or 2: after three bytes, the same pattern also lies 4 back.
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	move.b	(a2)+,(a1)+
	addq.w	#3,d3
	lea	-4(a1),a2

; An even distance of 4 or more: both pointers can be aligned, and longs never overlap.
FastKosM_Wide:
	move.w	a1,d2
	and.w	d6,d2
	beq.s	FastKosM_Aligned
	move.b	(a2)+,(a1)+
	addq.w	#1,d3
FastKosM_Aligned:
	move.w	d3,d2
	lsr.w	#2,d3				; longs to skip; bits 1 and 0 were clear for a spare word and byte
	bcs.s	FastKosM_NoWord
	move.w	(a2)+,(a1)+
FastKosM_NoWord:
	add.w	d3,d3
	jmp	FastKosM_Longs(pc,d3.w)
FastKosM_Longs:
	rept	64
	move.l	(a2)+,(a1)+
	endr
	and.w	d6,d2
	bne.s	FastKosM_Copied
	move.b	(a2)+,(a1)+
FastKosM_Copied:
	add.w	d0,d0
	bcs.w	FastKosM_Match
	bra.w	FastKosM_Literal

FastKosM_Command:
	beq.s	FastKosM_Copied			; count 1 does nothing; count 0 ends the stream
	movem.l	a0-a1,(Kos_decomp_queue).w	; the game finds the next module from these
	subi.w	#$8001,(Kos_decomp_queue_count).w	; one entry fewer, and none in progress
	beq.s	Process_Kos_Queue_Done
	movem.l	(Kos_decomp_queue+8).w,d0-d5	; the other three entries move up
	movem.l	d0-d5,(Kos_decomp_queue).w
Process_Kos_Queue_Done:
	rts
