//! Damaged sources must be assembled or refused, and never panic. `LZRIG_MUTANTS` sets how many are tried.

use fastrand::Rng;
use lzrig_asm::{Cpu, Dialect, evaluate};

use crate::generated::random_program;
use crate::support::{assemble_as, cpu_of, on_small_stack, program, try_assemble};

/// Its `while` has two exits, so that few mutants spend seconds in reaching a limit.
const M68000_SEED: &str = r#"f function x,y,(x<<2)+strlen("\{y}é")
p struct dots
x: ds.w 1
p endstruct
m macro a,b=2,{INTLABEL}
__LABEL__ label *
 if "a"<>""
 move.ATTRIBUTE #f(b,1),p.x+4(a0,d1.l)
 shift
 elseif ARGCOUNT>1
 exitm
 endif
 endm
Top: m.w 1,3
- movem.l d0-d3/a1,-(sp)
 irp r,d0,d1
 dbf r,-
 endm
 switch 2
 case 1,2
 bsr +
 endcase
+ lea .t(pc),a1
n := 0
 while n<2
 exitm
 exitm
 endm
 rept 2
v_{n} = substr("abc",n,1)
n := n+1
 endm
 charset 'a','c',1
.t: dc.b [2]'a',v_1,int(1.5), \
 1
 align 4
 phase $FFFF8000
v: p
 dephase
 binclude "data.bin",1,2
 rsset 2
o rs.w 1
 pushv ,n
 popv ,n
 enum e,g=3
"#;

const Z80_SEED: &str = r#" org 8000h
 macro m n
again ld (ix+n),high 1234h : djnz again
 endm
start ex af,af' ; note
 m -1
1 jr nz,1f
 rept 2,i
 set i,(iy-2),b
 endr
1: defb "a\n",'\',%101,#ff,$-start
 ifdef start
 ld hl,(start+2*(3 mod 2))
 endif
 ds 2,1
 include "inc/two.asm"
 rst 38h
 im 1
 end start
"#;

const PIECES: &str = "( ) [ ] { } \" ' \\ , : ; . + - * / # $ % ! @ = \n \t é \u{A0} \0 \\1 \\@ \\{ 0 -1 63 255 65536 $7FFFFFFF \
                      $FFFFFFFF $7FFFFFFFFFFFFFFF $8000000000000000 1.5 \"\" .w .l pc";

fn mutate(seed: &str, words: &[&str], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.as_bytes().to_vec();
    for _ in 0..rng.usize(1..=3) {
        let start = rng.usize(..=bytes.len());
        let word_length = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        let length = [0, 1, word_length, word_length, rng.usize(..30)][rng.usize(..5)];
        let replacement = match rng.u8(..8) {
            0 => Vec::new(),
            1 => vec![rng.u8(..)],
            2 => format!("\n{}\n", rng.choice(seed.lines().collect::<Vec<_>>()).unwrap()).into(),
            _ => words[rng.usize(..words.len())].into(),
        };
        bytes.splice(start..bytes.len().min(start + length), replacement);
    }
    bytes
}

#[test]
fn damaged_sources_never_panic() {
    on_small_stack(|| {
        let count = std::env::var("LZRIG_MUTANTS").map_or(4000, |count| count.parse().unwrap());
        for (cpu, seed) in [(Cpu::M68000, M68000_SEED), (Cpu::Z80, Z80_SEED)] {
            program(cpu, seed);
            let pieces = PIECES.split(' ').cycle().take(200);
            let words: Vec<_> = seed.split([' ', ',', '\n']).chain(pieces).chain([" "; 10]).collect();
            let mut accepted = 0;
            for number in 0..count {
                let source = mutate(seed, &words, &mut Rng::with_seed(number));
                let text = String::from_utf8_lossy(&source);
                let outcome = std::panic::catch_unwind(|| {
                    text.lines().for_each(|line| drop(evaluate(line.rsplit(' ').next().unwrap(), &|_| Some(1))));
                    try_assemble(cpu, &source)
                });
                match outcome.unwrap_or_else(|_| panic!("mutant {number}:\n{text}")) {
                    Ok(_) => accepted += 1,
                    Err(error) => assert!(error.to_string().contains(".asm:"), "{error}"),
                }
            }
            assert!((count / 50..count / 2).contains(&accepted), "{accepted} of {count} mutants assembled");
        }
    });
}

/// Syntax that the random programs lack, since one of the real assemblers does.
const DIALECT_PIECES: &str = "< > _ ? ## /* */ :: :.: \\# \\$ \\< \\* \\_ & >>> .. +* +1 .3 1$ 1_b sizeof ifused exist define+ undefine \
    defarray+ size output module endmodule modend section bss local inline einline equs substr pushp popp macros purge mexit \
    inform rem erem repeat proc endp nul text ends struct opt pusho popo instr( incdir incbin abytec dp org";

#[test]
fn damaged_sources_never_panic_in_any_dialect() {
    on_small_stack(|| {
        let count = std::env::var("LZRIG_MUTANTS").map_or(500, |count| count.parse().unwrap());
        for dialect in [Dialect::Sjasmplus, Dialect::Pasmo, Dialect::Asm68k, Dialect::Vasm] {
            let mut accepted = 0;
            for number in 0..count {
                let seed = random_program(dialect, number);
                let pieces = PIECES.split(' ').chain(DIALECT_PIECES.split(' '));
                let words: Vec<_> = seed.split([' ', ',', '\n']).chain(pieces).chain([" "; 10]).collect();
                let source = mutate(&seed, &words, &mut Rng::with_seed(number));
                let outcome = std::panic::catch_unwind(|| {
                    drop(try_assemble(cpu_of(dialect), &source));
                    assemble_as(dialect, &source).is_ok()
                });
                let text = String::from_utf8_lossy(&source);
                accepted += u64::from(outcome.unwrap_or_else(|_| panic!("mutant {number} for {dialect}:\n{text}")));
            }
            assert!((count / 50..count / 2).contains(&accepted), "{accepted} of {count} mutants assembled");
        }
    });
}
