use lzrig_asm::Cpu::{M68000, Z80};

use crate::support::{check, check_refused};

#[test]
fn as_macros() {
    check(
        M68000,
        &[
            ("m macro a,b=9\n dc.b a,b\n endm\n m 1\n m 1,2\n M b=3,a=4", "01 09 01 02 04 03"),
            (
                "m macro x\n if \"x\"<>\"\"\n dc.b ARGCOUNT,x\n shift\n m ALLARGS\n endif\n endm\n m 7,(8),9",
                "03 07 02 08 01 09",
            ),
            ("m macro\n clr.ATTRIBUTE ALLARGS\n endm\n m.b (a0,d0)\n m d1", "42300000 4241"),
            ("m macro\n.a: bra.s .b\n bra.s .a\n.b:\n endm\nf:\n.b: m\n m", "6002 60FC 6002 60FC"),
            ("m macro x\n dc.b v_x,v\\x\\1\n endm\nv_a = 1\nva1 = 2\n m a", "01 02"),
            ("m macro {INTLABEL}\n nop\n__LABEL___End label *\n endm\nt: m\n dc.b t_End", "4E71 02"),
            ("m macro {GLOBALSYMBOLS}\n nop\ninner:\n endm\n m\n dc.b inner", "4E71 02"),
            ("nop macro\n !nop\n !nop\n endm\n nop", "4E71 4E71"),
            ("m macro\n dc.b 1\n if 1\n exitm\n endif\n dc.b 2\n endm\n m\n dc.b 3", "01 03"),
            ("outer macro name,v\nname macro\n dc.b v\n endm\n endm\n outer inner,5\n inner", "05"),
            ("n := \"b\"\nv_{n} = 4\n dc.b v_b,v_{\"b\"}", "04 04"),
        ],
    );
    check_refused(M68000, &[(" cpu 68000\nm macro\ninner:\n endm\n m\n dc.b inner", "`inner` is not defined")]);
}

#[test]
fn asm68k_macros() {
    check(
        M68000,
        &[
            ("m: macro\n move.\\0 \\1,\\2\n@a\\@: bra.s @a\\@\n endm\n m.l d0,d1", "2200 60FE"),
            ("m: macro\n rept narg\n dc.b \\1\n shift\n endr\n endm\n m 1,2,3", "01 02 03"),
            ("m: macro my_value\n dc.b \\my_value\n endm\n m 1", "01"),
        ],
    );
}

#[test]
fn spectrum_macros() {
    check(
        Z80,
        &[
            (" macro m n\n db n,n_x,\"n\"\n endm\nn_x equ 2\n m 1", "01 02 6E"),
            (
                " MACRO m, n\n LOCAL again,next\nnext equ $+2\nagain djnz again\n db next\n ENDM\n m\n m",
                "10FE 02 10FE 05",
            ),
            ("m macro\npatch ld a,0\n endm\n ld (patch+1),a\n m", "320400 3E00"),
        ],
    );
    check_refused(Z80, &[("m macro\npatch nop\n endm\n m\n m\n jp patch", "ambiguous")]);
}

#[test]
fn loops() {
    check(
        M68000,
        &[
            (" rept 2\n rept 2\n dc.b *\n endr\n endm\n rept 0\n nonsense\n endm", "00 01 02 03"),
            (" rept 2\n.a: bra.s .a\n endm", "60FE 60FE"),
            ("n set 0\n while n<3\n dc.b n\nn set n+1\n endm", "00 01 02"),
            (" irp r,d0,d1\n clr.w r\n endm", "4240 4241"),
            (" irpc c,\"a\\\"\"\n dc.b \"c\"\n endm", "61 22"),
        ],
    );
    check(Z80, &[(" dup 2\n ldi\n edup\n rept 3,i\n db i*2\n endm", "EDA0 EDA0 00 02 04")]);
}

#[test]
fn conditions() {
    check(
        M68000,
        &[
            (" if 0\n if ?!\n what'\n else\n endif\n elseif 1\n dc.b 1\n else\n dc.b 2\n endif", "01"),
            (" ifeq 0\n dc.b 1\n endc\n ifgt -1\n dc.b 2\n endc\n ifnb x\n dc.b 3\n endif", "01 03"),
            (" switch \"b\"\n case \"a\"\n dc.b 1\n case \"c\",\"b\"\n dc.b 2\n elsecase\n dc.b 3\n endcase", "02"),
            (" switch 5\n case 1\n dc.b 1\n elsecase\n dc.b 3\n endcase", "03"),
            (" ifndef once\nonce = 1\n dc.b later\n endif\nlater:", "01"),
        ],
    );
}

#[test]
fn unbalanced_blocks_are_reported_where_they_open() {
    check_refused(
        M68000,
        &[
            (" nop\n if 1\n nop", "2:2: this condition has no `endif`"),
            (" nop\nm macro\n nop", "2:3: this `macro` has no `endm`"),
            ("m macro\n endif\n endm\n if 1\n m", "2:2: `endif` has no `if`"),
            (" if 1\n else\n else\n endif", "3:2: `else` follows `else`"),
            (" endm", "closes no macro"),
            (" shift", "outside any macro"),
            ("s struct\n nop", "1:1: this structure has no `endstruct`"),
        ],
    );
}
