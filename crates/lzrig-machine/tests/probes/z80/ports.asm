; Every way to write to a port, with odd and even addresses whose high bytes lie in each part of memory.
	ld	hl,DATA
	ld	b,4
clear:	ld	(hl),0
	inc	hl
	djnz	clear
	ld	d,200
round:	ld	a,d
	out	($FE),a
	out	($F7),a
	ld	b,d
	ld	c,$FE
	out	(c),d
	ld	hl,DATA
	outi
	ld	c,$F7
	out	(c),d
	outd
	ld	b,3
	otir
	dec	d
	jr	nz,round
	ret
