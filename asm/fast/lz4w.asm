; LZ4W decompressor for the 68000, written for speed
;
; Size:       2342 bytes
; In:         a0 = packed data, a1 = destination (both even)
; Out:        d0 = bytes of output, a0 = just past the packed data, a1 = just past the output
; Destroyed:  d1
; Limits:     ROM-safe, position independent, safe under interrupts; 16 bytes of stack
;             reads the output back and writes words and longs, so not for Z80 RAM
;             jumps into slots of a fixed size, so assemble it with optimisations off
;
; Call the first byte. To replace SGDK's lz4w_unpack_a, put its label on the line above. Keep the
; label lz4w_unpack and its one instruction above that: they fetch the arguments of a call from C.
;
; Each block is a header word, LLLLMMMM OOOOOOOO, then L words of literals, then:
;   M > 0                               short match: M + 1 words from O + 1 words back
;   M = 0, O > 0    Xddddddd dddddddd   long match: O + 2 words from 1 - d words back (d is signed),
;                                       in the output, or in the packed data if X is set
;   M = 0, O = 0                        nothing; or, if L = 0 too, the end
; After the end comes X....... bbbbbbbb, which holds an odd last byte if X is set.
;
; A header's first byte picks a place in a row of moves, which runs on into the code for its length of match.
; That idea is SGDK's. Here the places are offsets in a table of words, and the commonest lie under 256, so
; that d0 comes to them with a high byte of zero, and takes the next header without being cleared.
;
;   d0  the header's first byte, then its offset      a2  where a match copies from
;   d1  -1 - O                                        a3  the table
;                                                     a4  offset 0

; Reads a header and jumps to the code for its block. The high byte of d0 must be zero.
FastLz4w_Next macro
	move.b	(a0)+,d0
	moveq	#-1,d1
	sub.b	(a0)+,d1
	add.w	d0,d0
	move.w	(a3,d0.w),d0
	jmp	(a4,d0.w)
	endm

; A block enters a row of moves as far before its end as it has literals.
FastLz4w_Even macro
	rept	7
	move.l	(a0)+,(a1)+
	endr
	endm

FastLz4w_Odd macro
	FastLz4w_Even
	move.w	(a0)+,(a1)+
	endm

; A short match of FastLz4w_Words words.
FastLz4w_Short macro
	add.w	d1,d1
	lea	(a1,d1.w),a2
	rept	FastLz4w_Words
	move.w	(a2)+,(a1)+
	endr
	if	FastLz4w_Words>4
	moveq	#0,d0
	endif
	FastLz4w_Next
	endm

; The rarer lengths have their match once, for both rows. Each is a word longer than the one before.
FastLz4w_Rare macro
FastLz4w_Words set FastLz4w_Words+1
	FastLz4w_Even
	bra.s	*+18				; over the odd row
	FastLz4w_Odd
	FastLz4w_Short
	endm

; A long match, with -O in d1.
FastLz4w_Long macro
	add.w	d1,d1
	move.w	(a0)+,d0
	add.w	d0,d0
	bcs.s	FastLz4w_FromPacked
	lea	-2(a1,d0.w),a2
	jmp	FastLz4w_Copied-4(pc,d1.w)
	endm

FastLz4w:
	movem.l	a1-a4,-(sp)
	lea	FastLz4w_Table(pc),a3
	lea	FastLz4w_Zero(pc),a4
	moveq	#0,d0
	FastLz4w_Next

	rept	257
	move.w	(a2)+,(a1)+
	endr
FastLz4w_Copied:
	moveq	#0,d0
FastLz4w_Header:
	FastLz4w_Next

FastLz4w_FromPacked:
	lea	-2(a0,d0.w),a2
	jmp	FastLz4w_Copied-4(pc,d1.w)

FastLz4w_LongOrEnd:
	addq.w	#1,d1
	beq.s	FastLz4w_End
	FastLz4w_Long
FastLz4w_EvenLong:
	FastLz4w_Even
	addq.w	#1,d1
	beq.s	FastLz4w_Copied
	FastLz4w_Long
FastLz4w_Zero:
	FastLz4w_Odd
	addq.w	#1,d1
	beq.s	FastLz4w_Header
	FastLz4w_Long

FastLz4w_End:
	move.w	(a0)+,d0
	bpl.s	FastLz4w_Return
	move.b	d0,(a1)+
FastLz4w_Return:
	move.l	a1,d0
	sub.l	(sp)+,d0
	movem.l	(sp)+,a2-a4
	rts

FastLz4w_Words set 2
FastLz4w_Even2:
	FastLz4w_Even
	FastLz4w_Short
FastLz4w_Odd2:
	FastLz4w_Odd
	FastLz4w_Short
FastLz4w_Words set 3
FastLz4w_Even3:
	FastLz4w_Even
	FastLz4w_Short
FastLz4w_Odd3:
	FastLz4w_Odd
	FastLz4w_Short
FastLz4w_4:
	FastLz4w_Rare
FastLz4w_5:
	FastLz4w_Rare
FastLz4w_6:
	FastLz4w_Rare
FastLz4w_7:
	FastLz4w_Rare
FastLz4w_8:
	FastLz4w_Rare
FastLz4w_9:
	FastLz4w_Rare
FastLz4w_10:
	FastLz4w_Rare
FastLz4w_11:
	FastLz4w_Rare
FastLz4w_12:
	FastLz4w_Rare
FastLz4w_13:
	FastLz4w_Rare
FastLz4w_14:
	FastLz4w_Rare
FastLz4w_15:
	FastLz4w_Rare
FastLz4w_16:
	FastLz4w_Rare

; The last thirteen offsets of a row of the table.
FastLz4w_RareRow macro
	dc.w	FastLz4w_4-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_5-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_6-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_7-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_8-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_9-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_10-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_11-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_12-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_13-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_14-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_15-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_16-FastLz4w_Zero+FastLz4w_Skip
	endm

; The table has a row for each count of literals. FastLz4w_Skip is the bytes of moves that such a block passes over.
; The even moves take 14 bytes and the odd ones 16; a rare length's odd moves start 16 bytes after its label.
FastLz4w_Table:
	dc.w	FastLz4w_LongOrEnd-FastLz4w_Zero
	dc.w	FastLz4w_Odd2-FastLz4w_Zero+16,FastLz4w_Odd3-FastLz4w_Zero+16
FastLz4w_Skip set 32
	FastLz4w_RareRow

FastLz4w_Literals set 1
	rept	15
	if	FastLz4w_Literals&1
FastLz4w_Skip set 15-FastLz4w_Literals
	dc.w	FastLz4w_Skip
	dc.w	FastLz4w_Odd2-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_Odd3-FastLz4w_Zero+FastLz4w_Skip
FastLz4w_Skip set FastLz4w_Skip+16
	else
FastLz4w_Skip set 14-FastLz4w_Literals
	dc.w	FastLz4w_EvenLong-FastLz4w_Zero+FastLz4w_Skip
	dc.w	FastLz4w_Even2-FastLz4w_Zero+FastLz4w_Skip,FastLz4w_Even3-FastLz4w_Zero+FastLz4w_Skip
	endif
	FastLz4w_RareRow
FastLz4w_Literals set FastLz4w_Literals+1
	endr
