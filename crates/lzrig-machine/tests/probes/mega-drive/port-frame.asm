; Longs to the port at a1 for more than a frame, through the border and into the next picture.
	move.w	#1799,d7
.next:	move.l	(a0),(a1)
	dbf	d7,.next
	rts
