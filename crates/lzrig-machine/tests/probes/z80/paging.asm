; Fills 512 bytes of each bank that has no fixed place, with I pointing there too, and then reads each back.
; A byte that came from the wrong bank would change the time.
	ld	a,$C0
	ld	i,a
	ld	ix,banks
fill:	call	select
	ld	hl,$E000
	ld	de,$E001
	ld	bc,511
	ld	(hl),a
	ldir
	ld	bc,$E0F7
	out	(c),a
	or	a
	jr	nz,fill
	ld	ix,banks
check:	call	select
	ld	hl,$E100
	ld	b,(hl)
	inc	b
pause:	inc	(hl)
	inc	de
	djnz	pause
	or	a
	jr	nz,check
	ld	i,a
	ret
select:	ld	a,(ix+0)
	inc	ix
	ld	bc,$7FFD
	out	(c),a
	ret
banks:	db	1,3,4,6,7,0
