; Writes 256 bytes through the port at a1, then reads them back.
	moveq	#63,d7
.write:	move.l	(a0)+,(a1)
	dbf	d7,.write
	move.l	#0,4(a1)
	moveq	#63,d7
.read:	move.l	(a1),d0
	dbf	d7,.read
	rts
