; Subroutines and the stack: many accesses to work RAM, close together.
	move.w	#99,d7
.next:	bsr.s	.save
	pea	(a0)
	link	a6,#-4
	clr.l	-4(a6)
	unlk	a6
	addq.l	#4,sp
	dbf	d7,.next
	rts
.save:	movem.l	d0-d6/a2-a4,-(sp)
	move.b	(a0)+,(a1)+
	movem.l	(sp)+,d0-d6/a2-a4
	rts
