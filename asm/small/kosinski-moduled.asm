; Resumable Kosinski Moduled decompressor for the 68000, written for size
;
; Replaces Sonic 3's code from Process_Kos_Queue through the rts at Process_Kos_Queue_Done.
; Each call unpacks the module at the head of the game's queue.
;
; Size:       122 bytes
; In:         Kos_decomp_queue_count = entries waiting, with bit 15 set if one was interrupted
;             Kos_decomp_queue = four entries, each a source and a destination (either may be odd)
; Out:        the entry is removed; if it was the last, it holds the ends of the module and its output
; Destroyed:  d0-d5/a0-a2
; Limits:     ROM-safe, safe under interrupts; no stack and no register outside d0-d6/a0-a2,
;             so the game's bookmark can suspend it at any instruction
; Needs:      Kos_decomp_queue_count, Kos_decomp_queue, Restore_Kos_Bookmark
;
; A 16-bit little-endian descriptor, read from its low bit, says what the data bytes are:
;   1      byte                        literal
;   00nn   dddddddd                    short match: nn + 2 bytes from d - 256
;   01     dddddddd DDDDDnnn           long match: nnn + 2 bytes from Dd - 8192
;   01     dddddddd DDDDD000 count     extended match: count + 1 bytes; count 0 ends, 1 does nothing
; The next descriptor comes as soon as the last bit is taken, before that token's data bytes.
;
; One loop takes every descriptor bit and keeps the token's state in d3, which starts at -4. Doubled,
; with the bit and 3 added, it gives the sums below; halved again, it is the next state.
;   bits so far   0    1    00   01   000  001  0000 0001 0010 0011
;   sum           -5   -4   -3   -2   -1   0    1    2    3    4

Process_Kos_Queue:
	lea	(Kos_decomp_queue_count).w,a2
	tst.w	(a2)
	bmi.w	Restore_Kos_Bookmark		; carry on where the interrupt stopped us
	beq.s	Process_Kos_Queue_Done
Process_Kos_Queue_Main:
	movem.l	(Kos_decomp_queue).w,a0-a1
	moveq	#-10,d3				; a state that leads to -4 once the first descriptor is read
	bra.s	SmallKosM_Descriptor

SmallKosM_Short:
	move.b	(a0)+,d2
SmallKosM_Copy:
	move.b	(a1,d2.w),(a1)+			; d3 + 1 bytes from offset d2
	dbf	d3,SmallKosM_Copy
SmallKosM_Token:
	moveq	#-4,d3
SmallKosM_Bit:
	moveq	#-1,d2
	lsr.w	#1,d0
	addx.w	d3,d3
	dbf	d1,SmallKosM_Decide
SmallKosM_Descriptor:
	movep.w	1(a0),d0			; high byte; the other byte that this reads is still in the stream
	move.b	(a0),d0
	addq.l	#2,a0
	moveq	#15,d1
	bset	d1,(a2)				; the count's bit 15: while it is set, an interrupt sets the bookmark
SmallKosM_Decide:
	addq.w	#3,d3
	bgt.s	SmallKosM_Short			; the sum is the length less one
	rol.b	#7,d3				; halves it; only -4 and -2 turn positive, and -2 sets the carry
	ble.s	SmallKosM_Bit
	bcs.s	SmallKosM_Long
	move.b	(a0)+,(a1)+			; a literal
	bra.s	SmallKosM_Token

SmallKosM_Length:
	addq.w	#1,d3
	bra.s	SmallKosM_Copy

SmallKosM_Long:
	move.b	1(a0),d2
	lsl.w	#5,d2
	move.b	(a0)+,d2			; 111DDDDD dddddddd
	moveq	#7,d3
	and.b	(a0)+,d3			; nnn
	bne.s	SmallKosM_Length
	move.b	(a0)+,d3			; an extended match's count
	subq.w	#1,d3
	bhi.s	SmallKosM_Length
	beq.s	SmallKosM_Token			; count 1 does nothing; count 0 ends the stream
	movem.l	a0-a1,(Kos_decomp_queue).w	; the game finds the next module from these
	clr.b	(a2)				; none in progress
	subq.w	#1,(a2)				; and one entry fewer
	beq.s	Process_Kos_Queue_Done
	movem.l	(Kos_decomp_queue+8).w,d0-d5	; the other three entries move up
	movem.l	d0-d5,(Kos_decomp_queue).w
Process_Kos_Queue_Done:
	rts
