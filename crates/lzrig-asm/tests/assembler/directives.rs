use lzrig_asm::Cpu::{M68000, Z80};

use crate::support::{check, check_refused};

#[test]
fn data_has_the_byte_order_of_the_cpu() {
    check(Z80, &[(" defb 1\n defw $203\n dd 4\n defm \"a\"\n ds 2,7\n defs 1", "01 0302 04000000 61 0707 00")]);
    check(M68000, &[(" dc.b 1,[3]2\n dc.w -1\n dc.l 4\n dcb.w 2,5\n dc 6", "01020202 FFFF 00000004 00050005 0006")]);
}

#[test]
fn alignment() {
    check(
        M68000,
        &[
            (" dc.b 1\na:\n dc.w a\n dc.b 1\nb: bra.s b", "0100 0002 0100 60FE"),
            (" padding off\n dc.b 1\n dc.w 2\n even", "01 0002 00"),
            (" dc.b 1\n align 4,$FF\n cnop 2,4\n dc.b 2\n ds.w 0\n dc.b 3", "01FFFFFF 0000 0200 03"),
            (" dc.l v\n org $FFFF0000\n ds.b 1\n even\nv: ds.w 1", "FFFF0002"),
        ],
    );
}

#[test]
fn org_and_phase() {
    check(
        Z80,
        &[
            (" org 2\n db 1\n org 0\n db 2\n org 2\n db 3", "02 00 03"),
            (" db $\n phase 80h\n db $\n dephase\n db $", "00 80 02"),
            (" db 1\n end\n anything", "01"),
        ],
    );
    check(M68000, &[(" save\n cpu z80\n dw 1\n restore\n dc.w 1", "0100 0001")]);
}

#[test]
fn structures_and_counters() {
    check(
        M68000,
        &[
            ("p struct dots\nx: ds.b 2\ny: ds.l 1\np endstruct\n dc.b p.y,p.len,v.y,w\nv: p\nw:", "02 06 06 0A"),
            ("p struct\nx ds.w 1\ny ds.w 1\n endstruct\nq struct\na p\nb p\n endstruct\n dc.b q_b_y,q_len", "06 08"),
            (" rsset 4\na rs.b 1\nb rs.w 2\n dc.b a,b,__rs", "04 06 0A"),
            (" enum a,b=4,c\n enumconf 2\n nextenum d,e\n dc.b a,b,c,d,e", "00 04 05 06 08"),
            (" set v,1\n pushv ,v\nv := 2\n dc.b v\n popv ,v\n dc.b v", "02 01"),
        ],
    );
    check(Z80, &[(" struct p\nx byte 0\ny word 0\n ends\n db p.y,p", "01 03")]);
}

#[test]
fn character_sets() {
    let source =
        " charset 'A','C',1\n charset ' ',0\n charset 'x',\"\\7\\8\"\n dc.b \"AC y\",'B'+1\n charset\n dc.b \"A\"";
    check(M68000, &[(source, "01 03 00 08 03 41")]);
}

#[test]
fn files() {
    check(
        Z80,
        &[
            (" include \"inc/two.asm\"\n include inc\\two.asm\n include 'inc\\\\two.asm'", "02 02 02"),
            (" incbin \"data.bin\"\n binclude \"data.bin\",3\n incbin data.bin,1,2", "0102030405 0405 0203"),
        ],
    );
    check_refused(
        Z80,
        &[(" include \"gone\"", "1:10: cannot read `gone`: no such file"), (" incbin data.bin,4,2", "the length is 2")],
    );
}

#[test]
fn a_backslash_continues_a_line_but_not_a_comment() {
    check(M68000, &[(" dc.b 1, \\\n 2,\\\n 3 ; \\\n dc.b 4", "01 02 03 04")]);
}

#[test]
fn the_source_can_refuse_itself() {
    check_refused(M68000, &[(" if *<16\n fatal \"at \\{*+10}\"\n endif", "reports an error: at A")]);
    check_refused(Z80, &[(" assert later=0\n nop\nlater", "the assertion is false")]);
}
