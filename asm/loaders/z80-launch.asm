; Calls a Z80 routine with the registers that lzrig measured it with. Runs on into the code that
; follows once the routine has returned; the stack pointer is then the routine's.

	jr	Launch.go

Launch:	jp	0
LaunchState equ	Launch+1			; lzrig fills in the entry, then what follows
Launch.stack:
	dw	0
Launch.registers:
	ds	20

Launch.go:
	ld	sp,Launch.registers
	pop	af
	pop	bc
	pop	de
	pop	hl
	ex	af,af'
	exx
	pop	af
	pop	bc
	pop	de
	pop	hl
	pop	ix
	pop	iy
	ld	sp,(Launch.stack)
	call	Launch
