; Instructions of every shape, on 256 bytes at DATA. It uses no port and can run from ROM.
	ld	hl,DATA
	ld	de,DATA+1
	ld	bc,255
	ld	(hl),7
	ldir
	ld	hl,DATA
	ld	ix,DATA+128
	ld	b,100
mix:	inc	(hl)
	rld
	ld	(ix+5),a
	rlc	(ix+1)
	bit	0,(ix-1)
	set	1,(hl)
	ld	(ix-2),9
	push	hl
	ex	(sp),hl
	add	hl,hl
	sbc	hl,de
	pop	hl
	ld	(DATA+254),hl
	ld	de,(DATA+254)
	call	step
	jp	pe,even
	neg
even:	jr	nc,next
	ld	a,i
next:	djnz	mix
	ld	c,40
	ld	a,$55
	cpdr
	ret
step:	inc	hl
	inc	ix
	add	a,(hl)
	ret	c
	ret
