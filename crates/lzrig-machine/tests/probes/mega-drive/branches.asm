; Branches, a jump table and arithmetic whose time depends on the data.
	move.w	#149,d7
	moveq	#0,d0
.next:	move.b	(a0)+,d0
	lsr.b	#1,d0
	bcc.s	.even
	mulu.w	d0,d0
.even:	move.w	d0,d1
	andi.w	#6,d1
	jmp	.table(pc,d1.w)
.table:	nop
	move.b	d0,(a1)+
	lsl.w	d1,d0
	move.b	d0,(a1)+
	ext.l	d0
	bmi.w	.minus
	divu.w	#7,d0
.minus:	dbf	d7,.next
	rts
