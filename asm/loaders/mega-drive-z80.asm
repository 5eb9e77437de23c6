; What the Mega Drive's Z80 runs from reset: one call of the routine, with no interrupts.
;
; Afterwards it counts. The 68000 looks at Ticks once a frame: the first count above zero says that
; the routine has returned, and how long ago.

BANK_REGISTER	equ	$6000
TICK_DELAY	equ	22			; 311 cycles a tick, so a PAL frame's 230 fit a byte

	ld	hl,BANK_REGISTER
	ld	a,(Bank)
	ld	b,9				; a bit at a time; the ninth is 0 in a cartridge
.bank:	ld	(hl),a
	srl	a
	djnz	.bank

	include	"z80-launch.asm"

	ld	hl,Ticks
.tick:	inc	(hl)
	ld	b,TICK_DELAY
.wait:	djnz	.wait
	jr	.tick

Bank:	db	0				; which 32 KB of the cartridge hold the stream
Ticks:	db	0
