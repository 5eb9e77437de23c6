; Longs to the port at a1, on a picture of 32 columns.
	move.w	#$8C00,4(a1)
	move.l	#$40000000,4(a1)
	move.w	#127,d7
.next:	move.l	(a0)+,(a1)
	dbf	d7,.next
	move.w	#$8C81,4(a1)
	rts
