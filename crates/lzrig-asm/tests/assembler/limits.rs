//! Each limit refuses what is past it and admits what is not, on a small stack.

use lzrig_asm::Cpu::{M68000, Z80};

use crate::support::{check, check_refused, on_small_stack, program, try_assemble};

#[test]
fn nesting() {
    on_small_stack(|| {
        let countdown = |depth| format!("m macro\nn set n-1\n if n\n m\n endif\n endm\nn set {depth}\n m\n dc.b 1");
        let bracketed = |depth| format!(" dc.b {}1{}", "(".repeat(depth), ")".repeat(depth));
        check(M68000, &[(&countdown(500), "01"), (&bracketed(99), "01")]);
        check_refused(
            M68000,
            &[
                (&countdown(501), "nest deeper than the limit of 500"),
                (" include self.asm", "nest deeper than the limit of 500"),
                (&" if 1\n".repeat(10_001), "nest deeper than the limit of 10000"),
                (&bracketed(100), "nests deeper than the limit of 100"),
                (&format!(" dc.b {}1", "~".repeat(100_000)), "nests deeper"),
                (&format!(" dc.b {}1", "abs(".repeat(100_000)), "nests deeper"),
                ("f function x,f(x)\n dc.b f(1)", "nests deeper"),
                ("f function x,\"\\{f(x)}\"\n dc.b f(1)", "nests deeper"),
                ("s = \"val(s)\"\n dc.b val(s)", "nests deeper"),
            ],
        );
    });
}

#[test]
fn long_tokens_and_lines() {
    on_small_stack(|| {
        assert_eq!(program(Z80, &format!(" db 1{}", ",1".repeat(600_000))).bytes.len(), 600_001);
        check(Z80, &[(&format!(" db 1{}", "*1".repeat(100_000)), "01")]);
        check_refused(
            Z80,
            &[
                (&format!("{}:", "a".repeat(256)), "limit of 255"),
                (&format!(" db {}", "a".repeat(500_000)), "found `a`"),
                (&format!(" db {}", "1".repeat(500_000)), "111"),
                (&format!(" db ${}", "F".repeat(500_000)), "FFF"),
                (&format!(" push af{}", ",af".repeat(400_000)), "limit of 1048576 bytes"),
                (&format!("m macro a{}\n endm", ",a".repeat(64)), "limit of 64"),
            ],
        );
    });
}

#[test]
fn growth() {
    let long_comment = format!(" rept 1000000\n nop ;{}\n endm", "x".repeat(10_000));
    check_refused(
        M68000,
        &[
            (" rept 1048577\n endm", "limit of 1048576"),
            (" while 1\n endm", "limit of 1048576"),
            (" rept 1000000\n rept 1000000\n.a set 1\n endm\n endm", "more lines than the limit of 4000000"),
            (&long_comment, "limit of 256 MiB"),
            (" rept 100\n org 0\n dcb.b $1000000\n endm", "limit of 256 MiB"),
            ("m macro a\n m a+a\n endm\n m 1", "limit of 1048576 bytes"),
            ("s := \"a\"\n rept 99\ns := s+s\n endm", "limit of 1048576 bytes"),
            (" rept 1000000\na:\n endm", "more symbols than the limit of 1000000"),
        ],
    );
}

#[test]
fn output_size() {
    assert_eq!(program(M68000, " dc.b 1\n org $FFFFFF\n dc.b 1").bytes.len(), 16 << 20);
    check_refused(
        M68000,
        &[
            (" dc.b 1\n org $1000000\n dc.b 1", "limit of 16 MiB"),
            (" dcb.l $FFFFFFFF,1", "limit of 16 MiB"),
            (" org $FFFFFFFF\n dc.b 1,2", "does not fit in 32 bits"),
        ],
    );
}

#[test]
fn file_size() {
    let error = try_assemble(Z80, vec![b' '; (64 << 20) + 1]).unwrap_err().to_string();
    assert!(error.starts_with("test.asm:1:1: the file is larger than the limit of 64 MiB"), "{error}");
}

#[test]
fn passes() {
    check_refused(
        M68000,
        &[(" if a=0\n nop\n endif\na:\n nop", "4:1: `a` still changes after the limit of 50 passes")],
    );
}
