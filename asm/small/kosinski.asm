; Kosinski decompressor for the 68000, written for size
;
; Size:       78 bytes
; In:         a0 = packed data, a1 = destination (either may be odd)
; Out:        a0 = just past the packed data, a1 = just past the output
; Destroyed:  d0-d3
; Limits:     ROM-safe, position independent, safe under interrupts; no stack
;
; Call the first byte. To replace a game's routine, put its label on the line above.
;
; A 16-bit little-endian descriptor, read from its low bit, says what the data bytes are:
;   1      byte                        literal
;   00nn   dddddddd                    short match: nn + 2 bytes from d - 256
;   01     dddddddd DDDDDnnn           long match: nnn + 2 bytes from Dd - 8192
;   01     dddddddd DDDDD000 count     extended match: count + 1 bytes; count 0 ends, 1 does nothing
; The next descriptor comes as soon as the last bit is taken, before that token's data bytes.
;
; One loop takes every descriptor bit and keeps the token's state in d3, which starts at -4. Doubled,
; with the bit and 3 added, it gives the sums below; halved again, it is the next state.
;   bits so far   0    1    00   01   000  001  0000 0001 0010 0011
;   sum           -5   -4   -3   -2   -1   0    1    2    3    4

SmallKos:
	moveq	#-10,d3				; a state that leads to -4 once the first descriptor is read
	bra.s	SmallKos_Descriptor

SmallKos_Short:
	move.b	(a0)+,d2
SmallKos_Copy:
	move.b	(a1,d2.w),(a1)+			; d3 + 1 bytes from offset d2
	dbf	d3,SmallKos_Copy
SmallKos_Token:
	moveq	#-4,d3
SmallKos_Bit:
	moveq	#-1,d2
	lsr.w	#1,d0
	addx.w	d3,d3
	dbf	d1,SmallKos_Decide
SmallKos_Descriptor:
	movep.w	1(a0),d0			; high byte; the other byte that this reads is still in the stream
	move.b	(a0),d0
	addq.l	#2,a0
	moveq	#15,d1
SmallKos_Decide:
	addq.w	#3,d3
	bgt.s	SmallKos_Short			; the sum is the length less one
	rol.b	#7,d3				; halves it; only -4 and -2 turn positive, and -2 sets the carry
	ble.s	SmallKos_Bit
	bcs.s	SmallKos_Long
	move.b	(a0)+,(a1)+			; a literal
	bra.s	SmallKos_Token

SmallKos_Length:
	addq.w	#1,d3
	bra.s	SmallKos_Copy

SmallKos_Long:
	move.b	1(a0),d2
	lsl.w	#5,d2
	move.b	(a0)+,d2			; 111DDDDD dddddddd
	moveq	#7,d3
	and.b	(a0)+,d3			; nnn
	bne.s	SmallKos_Length
	move.b	(a0)+,d3			; an extended match's count
	subq.w	#1,d3
	bhi.s	SmallKos_Length
	beq.s	SmallKos_Token			; count 1 does nothing; count 0 ends the stream
	rts
