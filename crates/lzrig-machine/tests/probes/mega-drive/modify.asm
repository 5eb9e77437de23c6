; Instructions that read and write one operand, in many addressing modes.
	move.w	#99,d7
	moveq	#4,d1
.next:	clr.l	(a1)
	clr.l	4(a1)
	move.b	(a0)+,d0
	add.l	d0,(a1)
	eor.w	d0,(a1,d1.w)
	smi	1(a1)
	bset	d0,2(a1)
	roxl.w	4(a1)
	addq.l	#8,a1
	addi.l	#$12345,-(a1)
	move.w	-(a1),-(a1)
	movep.w	d0,0(a1)
	addq.l	#8,a1
	dbf	d7,.next
	rts
