; Bursts of six words to the port at a1, with pauses in which the FIFO partly drains.
	move.w	#63,d7
.next:	move.l	(a0)+,d0
	move.l	d0,(a1)
	move.l	d0,(a1)
	move.l	d0,(a1)
	move.w	d7,d1
	andi.w	#15,d1
.pause:	lsl.l	#8,d2
	dbf	d1,.pause
	dbf	d7,.next
	rts
