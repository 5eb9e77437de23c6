; The program on a Spectrum tape: makes each call, times it, checks its output, and shows a table.
;
; It lies on a 256-byte boundary above $8000, uses nothing of the ROM, and never returns to BASIC.
; crates/lzrig/src/rom/script.rs describes the script and the symbols that lzrig defines.

ULA_PORT	equ	$FE
PIXELS		equ	$4000
ATTRIBUTES	equ	$5800
WHITE		equ	$07
GREEN		equ	$44
RED		equ	$42
VERDICT_ROW	equ	23
PICTURE_FRAMES	equ	50			; how long an unpacked screen stays up
PAGE_FRAMES	equ	250

; A file's result
STATUS		equ	0			; 0, or one of the two below
HUNDREDTHS	equ	1
WHOLE_FRAMES	equ	2
RESULT_BYTES	equ	4
IS_WRONG	equ	1
HAS_HUNG	equ	2

; Any byte may be on the bus during an interrupt, so all 257 lead to one address.
VECTOR_BYTE	equ	($>>8)+1
Vectors:
	ds	257,VECTOR_BYTE
	ds	VECTOR_BYTE*257-$		; our stack: at least 128 bytes
StackTop:

Interrupt:
	push	af
	push	hl
	ld	hl,(Frames)
	inc	hl
	ld	(Frames),hl
	ld	hl,(Patience)
	ld	a,h
	or	l
	jr	z,.done
	dec	hl
	ld	(Patience),hl
	ld	a,h
	or	l
	jp	z,Hung
.done:	pop	hl
	pop	af
	ei
	ret

Start:	di
	ld	sp,StackTop
	ld	a,Vectors>>8
	ld	i,a
	im	2
	ei
	xor	a
	out	(ULA_PORT),a
	call	Rewind
.file:	push	bc
	call	ShowHeading
	call	ShowLabel
	call	NextField
.call:	push	de
	call	MakeCall
	pop	de
	dec	de
	ld	a,d
	or	e
	jr	nz,.call
	if	IS_SCREEN
	ld	b,PICTURE_FRAMES
	call	Pause
	endif
	pop	bc
	call	NextFile
	jr	nz,.file

Report:	call	Rewind
.page:	call	ShowHeading
	ld	e,FILES_PER_PAGE
.row:	push	bc
	push	de
	call	ShowLabel
	call	ShowResult
	pop	de
	pop	bc
	call	NextFile
	jr	z,.last
	dec	e
	jr	nz,.row
	call	ShowVerdict
	jr	.page
.last:	call	ShowVerdict
	if	FILE_COUNT > FILES_PER_PAGE
	jr	Report
	else
.rest:	halt
	jr	.rest
	endif

; Out: ix = the first result, bc = files left
Rewind:	ld	hl,Labels
	ld	(NextLabel),hl
	ld	ix,Results
	ld	bc,FILE_COUNT
	ret

; Out: z after the last file
NextFile:
	rept	RESULT_BYTES
	inc	ix
	endm
	dec	bc
	ld	a,b
	or	c
	ret

; Out: de = the script's next field. Keeps bc and hl.
NextField:
	push	hl
	ld	hl,(Cursor)
	ld	e,(hl)
	inc	hl
	ld	d,(hl)
	inc	hl
	ld	(Cursor),hl
	pop	hl
	ret

; Out: hl and bc = the script's next two fields
NextRange:
	call	NextField
	ex	de,hl
	call	NextField
	ld	b,d
	ld	c,e
	ret

; Makes the script's next call, and adds its outcome to the result at ix.
MakeCall:
	call	NextRange			; the output
	push	hl
	push	bc
	ld	e,FILLER
	call	Fill
	call	NextField
	ld	a,e				; copies: there is always one, and none is empty
.copy:	call	NextRange
	call	NextField
	ldir
	dec	a
	jr	nz,.copy
	call	NextField
	call	RunRoutine
	pop	bc
	pop	hl

	push	ix
	ld	ix,0				; the sum of the sums
	ld	de,0				; the sum of the bytes
.sum:	ld	a,b
	or	c
	jr	z,.compare
	ld	a,e
	add	a,(hl)
	ld	e,a
	jr	nc,.added
	inc	d
.added:	add	ix,de
	inc	hl
	dec	bc
	jr	.sum
.compare:
	ex	(sp),ix
	ex	de,hl
	call	CheckSum
	pop	hl
CheckSum:
	call	NextField
	or	a
	sbc	hl,de
	ret	z
	ld	a,IS_WRONG
Fail:	ld	(HasFailed),a
	or	(ix+STATUS)
	ld	(ix+STATUS),a
	ret

; In: de = the frames after which to give up
RunRoutine:
	push	ix
	ld	(OurStack),sp
	halt
	ld	(Patience),de
	ld	hl,0
	ld	(Frames),hl
	if	IS_TIMED == 0
	di
	endif

	include	"z80-launch.asm"

	ld	sp,(OurStack)
	ld	hl,0
	ld	(Patience),hl
	call	Resume
	pop	ix
	call	SpinOutFrame
	push	de
	ld	hl,(Frames)
	dec	hl				; the last one was not whole
	ld	e,(ix+WHOLE_FRAMES)
	ld	d,(ix+WHOLE_FRAMES+1)
	add	hl,de
	ld	(ix+WHOLE_FRAMES),l
	ld	(ix+WHOLE_FRAMES+1),h
	call	SpinOutFrame			; de = the spins in a whole frame, on this model
	pop	bc
	ld	h,d
	ld	l,e
	or	a
	sbc	hl,bc
	ret	c
	ld	b,h				; bc = the spins that the routine took from its last frame
	ld	c,l

	ld	h,d				; add 100 * bc / de, rounded
	ld	l,e
	srl	h
	rr	l
	ld	a,100
.scale:	add	hl,bc
	sbc	hl,de
	jr	nc,.carry
	add	hl,de
	jr	.next
.carry:	push	af
	call	AddHundredth
	pop	af
.next:	dec	a
	jr	nz,.scale
	ret

AddHundredth:
	inc	(ix+HUNDREDTHS)
	ld	a,(ix+HUNDREDTHS)
	sub	100
	ret	nz
	ld	(ix+HUNDREDTHS),a
	inc	(ix+WHOLE_FRAMES)
	ret	nz
	inc	(ix+WHOLE_FRAMES+1)
	ret

Hung:	ld	sp,(OurStack)
	call	Resume
	pop	ix
	ld	a,HAS_HUNG
	jp	Fail

; The routine may have used i, or turned interrupts off.
Resume:	ld	a,Vectors>>8
	ld	i,a
	ei
	ret

; Out: de = how often the loop ran before the next interrupt
SpinOutFrame:
	ld	hl,Frames
	ld	a,(hl)
	ld	de,0
.spin:	inc	de
	cp	(hl)
	jr	z,.spin
	ret

; In: b = frames
Pause:	halt
	djnz	Pause
	ret

; Sets bc bytes from hl to e.
Fill:	ld	a,b
	or	c
	ret	z
	ld	(hl),e
	dec	bc
	ld	a,b
	or	c
	ret	z
	ld	d,h
	ld	e,l
	inc	de
	ldir
	ret

; Clears the screen and leaves the pen under the heading. Keeps bc.
ShowHeading:
	push	bc
	ld	hl,PIXELS
	ld	bc,6912
	ld	e,0
	call	Fill
	ld	hl,0
	ld	(Pen),hl
	ld	hl,Heading
	ld	bc,HEADING_ROWS*COLUMNS*256+WHITE
	call	Print
	pop	bc
	ret

ShowLabel:
	ld	hl,(NextLabel)
	ld	bc,LABEL_COLUMNS*256+WHITE
	call	Print
	ld	(NextLabel),hl
	ret

; Fills the rest of the row from the result at ix.
ShowResult:
	ld	hl,HungText
	ld	a,(ix+STATUS)
	and	HAS_HUNG
	jr	nz,.time
	ld	hl,UntimedText
	if	IS_TIMED
	call	SpellTime
	endif
.time:	ld	bc,7*256+WHITE
	call	Print
	ld	a,(ix+STATUS)
; In: a = 0 for a pass. Out: c = its colour
ShowStatus:
	ld	hl,PassText
	ld	bc,5*256+GREEN
	or	a
	jr	z,Print
	ld	hl,FailText
	ld	c,RED
; Prints b characters from hl in the colour c.
Print:	ld	a,(hl)
	inc	hl
	push	hl
	push	bc
	ld	l,a
	ld	h,0
	add	hl,hl
	add	hl,hl
	add	hl,hl
	ld	de,Font-32*8
	add	hl,de
	ex	de,hl
	ld	hl,(Pen)
	inc	hl
	ld	(Pen),hl
	dec	hl
	ld	b,h				; which third of the screen
	ld	a,ATTRIBUTES>>8
	add	a,b
	ld	h,a
	ld	(hl),c
	ld	a,b
	add	a,a
	add	a,a
	add	a,a
	add	a,PIXELS>>8
	ld	h,a
	ld	b,8
.line:	ld	a,(de)
	ld	(hl),a
	inc	de
	inc	h
	djnz	.line
	pop	bc
	pop	hl
	djnz	Print
	ret

; The verdict on all files, in words and in the border, and time to read the page. Keeps bc.
ShowVerdict:
	push	bc
	ld	hl,VERDICT_ROW*COLUMNS
	ld	(Pen),hl
	ld	hl,VerdictText
	ld	bc,8*256+WHITE
	call	Print
	ld	a,(HasFailed)
	call	ShowStatus
	ld	a,c
	and	7
	out	(ULA_PORT),a
	ld	b,PAGE_FRAMES
	call	Pause
	pop	bc
	ret

; Out: hl = seven characters for the time in the result at ix
SpellTime:
	ld	iy,TimeText
	ld	l,(ix+WHOLE_FRAMES)
	ld	h,(ix+WHOLE_FRAMES+1)
	ld	c,' '
	ld	de,1000
	call	SpellDigit
	ld	de,100
	call	SpellDigit
	call	SpellTwoDigits
	inc	iy				; past the point
	ld	l,(ix+HUNDREDTHS)
	call	SpellTwoDigits
	ld	hl,TimeText
	ret

SpellTwoDigits:
	ld	de,10
	call	SpellDigit
	ld	c,'0'
	ld	e,1
; Takes the digit of weight de out of hl. c stands for a zero, and is '0' after any other digit.
SpellDigit:
	ld	a,'0'-1
	or	a
.count:	inc	a
	sbc	hl,de
	jr	nc,.count
	add	hl,de
	cp	'0'
	jr	z,.zero
	ld	c,'0'
	jr	.put
.zero:	ld	a,c
.put:	ld	(iy+0),a
	inc	iy
	ret

TimeText:	db	"   0.00"
HungText:	db	"   hang"
UntimedText:	db	"      -"
PassText:	db	" PASS"
FailText:	db	" FAIL"
VerdictText:	db	"Verdict:"

	include	"font.asm"

Frames:		dw	0
Patience:	dw	0			; frames until the routine counts as hung; 0 outside it
OurStack:	dw	0
Cursor:		dw	Script
NextLabel:	dw	0
Pen:		dw	0			; the next cell to print in
HasFailed:	db	0
Results:	ds	FILE_COUNT*RESULT_BYTES
