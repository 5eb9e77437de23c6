; Copies within video memory a word at a time, as a match does: each needs two commands.
	move.l	(a0)+,(a1)
	moveq	#0,d2
	move.l	#$40040000,d3
	move.l	#$00020000,d4
	moveq	#99,d7
.next:	move.l	d2,4(a1)
	move.w	(a1),d0
	move.l	d3,4(a1)
	move.w	d0,(a1)
	add.l	d4,d2
	add.l	d4,d3
	dbf	d7,.next
	rts
