; The program in a Mega Drive cartridge: makes each call, times it, checks its output, and shows a table.
;
; The Z80 stays stopped, with its RAM open to the 68000, except while it runs a routine.
; crates/lzrig/src/rom/script.rs describes the script and the symbols that lzrig defines.

Z80_BUS		equ	$A11100
Z80_RESET	equ	$A11200
VERSION		equ	$A10001
TMSS		equ	$A14000
VDP_DATA	equ	$C00000
VDP_CONTROL	equ	$C00004
PSG		equ	$C00011

VRAM_READ	equ	$00000000
VRAM_WRITE	equ	$40000000
CRAM_WRITE	equ	$C0000000
VSRAM_WRITE	equ	$40000010
PLANE_READ	equ	$00000003		; plane A, at $C000
PLANE_WRITE	equ	VRAM_WRITE+PLANE_READ
DISPLAY_OFF	equ	$8124			; its interrupt stays on
STEP_BY_WORDS	equ	$8F02
DEBUG_LOG	equ	$9E00			; a register that the console lacks and emulators print
WHITE		equ	$0000			; palettes
GREEN		equ	$2000
RED		equ	$4000
FIRST_ROW	equ	2			; clear of a television's edges
VERDICT_ROW	equ	25
PAGE_FRAMES	equ	300
INTERRUPTS_ON	equ	$2300

; A file's result
STATUS		equ	0			; 0, or the worst of the three below
HUNDREDTHS	equ	2			; of a frame
RESULT_BYTES	equ	6
IS_WRONG	equ	1
HAS_HUNG	equ	2
HAS_CRASHED	equ	3

StackTop	equ	Variables+192
LaunchState	equ	StackTop		; d0-d7 and a0-a7, then the two below
LaunchStatus	equ	LaunchState+64+2
LaunchEntry	equ	LaunchState+68
OurStack	equ	LaunchState+72
Frames		equ	OurStack+4
Patience	equ	Frames+2		; frames until the routine counts as hung; 0 outside it
HasFailed	equ	Patience+2
Row		equ	HasFailed+2
Results		equ	Row+2
VariablesEnd	equ	Results+FILE_COUNT*RESULT_BYTES

; Throughout: a6 = VDP_CONTROL, a5 = VDP_DATA, a4 = the script, a3 = the file's result,
; a2 = its label, d7 = files left.

Start:	move.w	#$2700,sr
	moveq	#$0F,d0
	and.b	VERSION,d0
	beq.s	.unlocked			; the first models have no TMSS
	move.l	#$53454741,TMSS			; "SEGA"
.unlocked:
	lea	StackTop,sp
	lea	Variables,a0
	move.l	#VariablesEnd-Variables,d0
.clear:	clr.b	(a0)+
	subq.l	#1,d0
	bne.s	.clear
	bsr.w	StartZ80
	bsr.w	StartVideo
	move.w	#INTERRUPTS_ON,sr

	lea	Script,a4
	bsr.w	Rewind
.file:	bsr.w	ShowHeading
	bsr.w	ShowLabel
	move.l	(a4)+,d6
.call:	bsr.w	MakeCall
	if	IS_VIDEO
	bsr.w	StartVideo			; the output has replaced the font
	endif
	subq.l	#1,d6
	bne.s	.call
	addq.l	#RESULT_BYTES,a3
	subq.l	#1,d7
	bne.s	.file

Report:	bsr.w	Rewind
.page:	bsr.w	ShowHeading
	moveq	#FILES_PER_PAGE-1,d6
.row:	bsr.w	ShowLabel
	bsr.w	ShowResult
	addq.l	#RESULT_BYTES,a3
	subq.l	#1,d7
	dbeq	d6,.row
	bsr.w	ShowVerdict
	bsr.w	LogScreen
	move.w	#PAGE_FRAMES-1,d0
.pause:	stop	#INTERRUPTS_ON
	dbf	d0,.pause
	tst.l	d7
	bne.s	.page
	if	FILE_COUNT > FILES_PER_PAGE
	bra.s	Report
	else
.rest:	stop	#INTERRUPTS_ON
	bra.s	.rest
	endif

Rewind:	lea	Labels,a2
	lea	Results,a3
	move.l	#FILE_COUNT,d7
	rts

VerticalBlank:
	addq.w	#1,Frames
	tst.w	Patience
	beq.s	Ignore
	subq.w	#1,Patience
	beq.s	Hung
Ignore:	rte

Hung:	moveq	#HAS_HUNG,d0
	bra.s	Abandon
; Every exception comes here.
Crashed:
	moveq	#HAS_CRASHED,d0
Abandon:
	clr.w	Patience
	movea.l	OurStack,sp
	movem.l	(sp)+,d6-d7/a2-a6
	move.w	#INTERRUPTS_ON,sr
	bsr.w	StopZ80
Fail:	st	HasFailed
	cmp.w	STATUS(a3),d0
	bls.s	.known
	move.w	d0,STATUS(a3)
.known:	rts

; Makes the script's next call, and adds its outcome to the file's result. Memory is used by bytes, as
; the Z80's RAM demands, and video memory by words.
MakeCall:
	movea.l	(a4)+,a0			; the output
	move.l	(a4)+,d0
	movem.l	d0/a0,-(sp)
	if	IS_VIDEO
	move.w	#DISPLAY_OFF,(a6)
	move.l	#VRAM_WRITE,(a6)
	bra.s	.filled
.fill:	move.w	#FILLER*$101,(a5)
.filled:
	subq.l	#2,d0
	bcc.s	.fill
	move.l	#VRAM_WRITE,(a6)
	else
	bra.s	.filled
.fill:	move.b	#FILLER,(a0)+
.filled:
	subq.l	#1,d0
	bcc.s	.fill
	endif
	move.l	(a4)+,d1			; copies: there is always one, and none is empty
.copy:	movea.l	(a4)+,a0
	move.l	(a4)+,d0
	movea.l	(a4)+,a1
.byte:	move.b	(a0)+,(a1)+
	subq.l	#1,d0
	bne.s	.byte
	subq.l	#1,d1
	bne.s	.copy
	move.l	(a4)+,d0
	bsr.s	RunRoutine

	movem.l	(sp)+,d0/a0
	moveq	#0,d1
	moveq	#0,d2				; the sum of the bytes
	moveq	#0,d3				; the sum of the sums
	if	IS_VIDEO
	tst.w	(a6)				; ends a half-written command
	move.w	#STEP_BY_WORDS,(a6)
	move.l	#VRAM_READ,(a6)
	bra.s	.summed
.sum:	move.w	(a5),d4
	rept	2
	rol.w	#8,d4
	move.b	d4,d1
	add.w	d1,d2
	add.w	d2,d3
	endm
.summed:
	subq.l	#2,d0
	else
	bra.s	.summed
.sum:	move.b	(a0)+,d1
	add.w	d1,d2
	add.w	d2,d3
.summed:
	subq.l	#1,d0
	endif
	bcc.s	.sum
	sub.l	(a4)+,d2
	sub.l	(a4)+,d3
	moveq	#IS_WRONG,d0
	or.l	d2,d3
	bne.w	Fail
	rts

; In: d0 = the frames after which to give up
RunRoutine:
	movem.l	d6-d7/a2-a6,-(sp)
	move.l	sp,OurStack
	if	IS_FOR_Z80
	move.w	#0,Z80_RESET
	move.w	#0,Z80_BUS
	endif
	stop	#INTERRUPTS_ON
	move.w	d0,Patience
	clr.w	Frames

; Either way: d1 = the ticks that were left of the routine's last frame, d2 = the ticks in a whole
; frame, d3 = the frames that it began.
	if	IS_FOR_Z80
	move.w	#$100,Z80_RESET
.poll:	bsr.w	ReadTicks
	beq.s	.poll
	clr.w	Patience
	move.w	Frames,d3
	move.w	d2,d1
	bsr.w	ReadTicks
	sub.b	d1,d2
	bsr.w	StopZ80
	else
	movem.l	LaunchState,d0-d7/a0-a7
	pea	.returned(pc)
	move.l	LaunchEntry,-(sp)
	move.w	LaunchStatus,-(sp)
	rte
.returned:
	clr.w	Patience
	move.w	#INTERRUPTS_ON,sr
	movea.l	OurStack,sp
	bsr.s	SpinOutFrame
	move.w	Frames,d3
	move.w	d2,d1
	bsr.s	SpinOutFrame
	endif

	movem.l	(sp)+,d6-d7/a2-a6
	mulu.w	#100,d3
	cmp.w	d2,d1
	bcs.s	.scale
	moveq	#1,d1				; none of that frame was used
	moveq	#1,d2
.scale:	mulu.w	#100,d1
	moveq	#0,d0
	move.w	d2,d0
	lsr.w	#1,d0
	add.l	d0,d1
	divu.w	d2,d1
	ext.l	d1
	sub.l	d1,d3
	add.l	d3,HUNDREDTHS(a3)
	rts

	if	IS_FOR_Z80
; Waits for the next frame. Out: d2 = the Z80's count, and the flags for it
; It loops as a game does. In `stop` the 68000 would leave the bus, and the Z80's reads would be too fast.
ReadTicks:
	move.w	Frames,d2
.busy:	cmp.w	Frames,d2
	beq.s	.busy
	moveq	#0,d2
	bsr.s	StopZ80
	move.b	Z80_TICKS,d2
	move.w	#0,Z80_BUS
	tst.w	d2
	rts
	else
; Out: d2 = how often the loop ran before the next interrupt
SpinOutFrame:
	lea	Frames,a0
	move.w	(a0),d0
	moveq	#0,d2
.spin:	addq.w	#1,d2
	cmp.w	(a0),d0
	beq.s	.spin
	rts
	endif

; Resets the Z80 and the FM chip, and keeps the bus, so that the Z80 runs no stray code.
StartZ80:
	move.w	#$100,Z80_BUS
	move.w	#0,Z80_RESET
	moveq	#31,d0				; the FM chip needs 192 cycles
.hold:	dbf	d0,.hold
	move.w	#$100,Z80_RESET
StopZ80:
	move.w	#$100,Z80_BUS
.wait:	btst	#0,Z80_BUS
	bne.s	.wait
	rts

StartVideo:
	lea	VDP_CONTROL,a6
	lea	VDP_DATA,a5
.busy:	move.w	(a6),d0				; this also ends a half-written command
	btst	#1,d0				; a DMA may outlive the reset button
	bne.s	.busy
	lea	VideoRegisters(pc),a0
	move.w	#$8000,d0
.register:
	move.b	(a0)+,d0
	move.w	d0,(a6)
	addi.w	#$100,d0
	cmpi.w	#$9300,d0
	bne.s	.register
	moveq	#$9F-256,d0			; each of the four PSG channels to silence
.silence:
	move.b	d0,PSG
	addi.b	#$20,d0
	bcc.s	.silence

	move.l	#VRAM_WRITE,(a6)
	move.w	#$8000-1,d0
	bsr.s	WriteZeros
	move.l	#VSRAM_WRITE,(a6)
	moveq	#40-1,d0
	bsr.s	WriteZeros
	move.l	#CRAM_WRITE,(a6)
	lea	Inks(pc),a0
	moveq	#4-1,d2
.palette:
	move.l	(a0)+,(a5)
	moveq	#14-1,d0
	bsr.s	WriteZeros
	dbf	d2,.palette

	move.l	#VRAM_WRITE+(32*32<<16),(a6)	; a character's tile is its code
	lea	Font(pc),a0
	move.w	#FontEnd-Font-1,d0
.line:	move.b	(a0)+,d1
	moveq	#8-1,d3
.pixel:	lsl.l	#3,d2
	add.b	d1,d1
	addx.l	d2,d2
	dbf	d3,.pixel
	move.l	d2,(a5)
	dbf	d0,.line
	move.w	#$8164,(a6)			; the display and its interrupt on
	rts

; In: d0 = words, less one
WriteZeros:
	move.w	#0,(a5)
	dbf	d0,WriteZeros
	rts

; Clears the screen and leaves the pen on the heading's last row.
ShowHeading:
	move.l	#PLANE_WRITE,(a6)
	move.w	#64*28-1,d0
	bsr.s	WriteZeros
	move.w	#FIRST_ROW-1,Row
	lea	Heading,a0
	moveq	#HEADING_ROWS-1,d3
.row:	bsr.s	NextRow
	moveq	#COLUMNS,d0
	bsr.s	PrintWhite
	dbf	d3,.row
	rts

ShowLabel:
	bsr.s	NextRow
	movea.l	a2,a0
	moveq	#LABEL_COLUMNS,d0
	adda.w	d0,a2
PrintWhite:
	move.w	#WHITE,d1
; Prints d0 characters from a0 in the palette d1.
Print:	move.b	(a0)+,d1
	move.w	d1,(a5)
	subq.w	#1,d0
	bne.s	Print
	rts

NextRow:
	addq.w	#1,Row
	move.l	#PLANE_WRITE,d1
; Gives the command d1 for the row's first character.
SeekRow:
	moveq	#0,d0
	move.w	Row,d0
	lsl.w	#7,d0
	addq.w	#2,d0
	swap	d0
	or.l	d1,d0
	move.l	d0,(a6)
	rts

; Fills the rest of the row from the file's result.
ShowResult:
	subq.l	#8,sp
	lea	CrashedText(pc),a0
	cmpi.w	#HAS_HUNG,STATUS(a3)
	bhi.s	.time
	lea	HungText(pc),a0
	beq.s	.time
	lea	UntimedText(pc),a0
	if	IS_TIMED
	lea	7(sp),a0
	bsr.w	SpellTime
	endif
.time:	moveq	#7,d0
	bsr.s	PrintWhite
	addq.l	#8,sp
	tst.w	STATUS(a3)
; In: z for a pass
ShowStatus:
	bne.s	.fail
	lea	PassText(pc),a0
	move.w	#GREEN,d1
	bra.s	.show
.fail:	lea	FailText(pc),a0
	move.w	#RED,d1
.show:	moveq	#5,d0
	bra.s	Print

; The verdict on all files, and which kind of console gave it.
ShowVerdict:
	move.w	#VERDICT_ROW-1,Row
	bsr.s	NextRow
	lea	VerdictText(pc),a0
	moveq	#8,d0
	bsr.w	PrintWhite
	tst.b	HasFailed
	bsr.s	ShowStatus
	lea	NtscText(pc),a0
	btst	#6,VERSION
	beq.s	.show
	lea	PalText(pc),a0
.show:	moveq	#8,d0
	bra.w	PrintWhite

; Reads the screen back into the emulator's log, a line for each row, for those who run it unseen.
LogScreen:
	move.w	#FIRST_ROW,Row
.row:	moveq	#PLANE_READ,d1
	bsr.w	SeekRow
	lea	-COLUMNS*2(sp),sp		; a register write would end the reading
	movea.l	sp,a0
	moveq	#COLUMNS-1,d0
.read:	move.w	(a5),(a0)+
	dbf	d0,.read
	move.w	#DEBUG_LOG,d1
	moveq	#COLUMNS-1,d0
.write:	move.w	(sp)+,d2
	move.b	d2,d1
	beq.s	.blank
	move.w	d1,(a6)
.blank:	dbf	d0,.write
	move.w	#DEBUG_LOG,(a6)
	addq.w	#1,Row
	cmpi.w	#VERDICT_ROW,Row
	bls.s	.row
	rts

; Writes the seven characters of the file's time before a0, and leaves a0 on the first.
SpellTime:
	move.l	HUNDREDTHS(a3),d0
	bsr.s	SpellDigit
	bsr.s	SpellDigit
	move.b	#'.',-(a0)
	bsr.s	SpellDigit
	moveq	#3-1,d1
.digit:	tst.l	d0
	beq.s	.space
	bsr.s	SpellDigit
	bra.s	.next
.space:	move.b	#' ',-(a0)
.next:	dbf	d1,.digit
	rts

SpellDigit:
	divu.w	#10,d0
	swap	d0
	addi.b	#'0',d0
	move.b	d0,-(a0)
	clr.w	d0
	swap	d0
	rts

Inks:	dc.w	$000,$CCC, $000,$2E2, $000,$22E, $000,$000

VideoRegisters:
	dc.b	$04,$04				; mode 5, with the display and interrupts off
	dc.b	$C000>>10,$B000>>10,$E000>>13	; plane A, the window, plane B
	dc.b	$F800>>9,0,0,0,0,$FF,0		; sprites; colour 0 behind; no line interrupts or scrolling
	dc.b	$81,$FC00>>10,0,2		; 40 columns; the scroll table; step by words
	dc.b	$01,0,0				; planes of 64 by 32; no window

HungText:	dc.b	"   hang"
CrashedText:	dc.b	"  crash"
UntimedText:	dc.b	"      -"
PassText:	dc.b	" PASS"
FailText:	dc.b	" FAIL"
VerdictText:	dc.b	"Verdict:"
NtscText:	dc.b	" on NTSC"
PalText:	dc.b	" on PAL "

	include	"font.asm"
