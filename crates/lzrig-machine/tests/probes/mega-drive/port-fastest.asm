; Words to the port at a1 as fast as the bus can carry them.
	move.w	#31,d7
.next:	rept	8
	movem.l	d0,(a1)
	move.l	d0,(a1)
	move.l	d0,(a1)
	endm
	dbf	d7,.next
	rts
