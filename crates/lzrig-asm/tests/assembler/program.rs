use lzrig_asm::Cpu::{M68000, Z80};
use lzrig_asm::{Error, NoFiles, Options, Program, assemble};

use crate::support::program;

#[test]
fn each_byte_leads_to_its_line() {
    let program = program(Z80, "m macro v\n ld a,v ; load\n endm\n org 16\n m 1\n org 8\n include inc/two.asm");
    assert_eq!((program.origin, program.bytes.len()), (8, 10));
    let line_at = |address| {
        let line = program.line_at(address)?;
        Some((&*line.file, line.number, line.text.as_str(), line.is_instruction))
    };
    assert_eq!(line_at(8), Some(("inc/two.asm", 1, " db 2", false)));
    assert_eq!(line_at(17), Some(("test.asm", 2, " ld a,v ; load", true)));
    assert_eq!([line_at(7), line_at(9), line_at(18)], [None; 3]);
    assert_eq!(program.sources().map(|(name, _)| name).collect::<Vec<_>>(), ["test.asm", "inc/two.asm"]);
}

#[test]
fn symbols_are_the_named_integers() {
    let program = program(M68000, "Top: nop\n.in\n+\ntext = \"ab\"\n rept 1\nhidden:\n endm\nn = 5");
    assert_eq!(program.symbols().collect::<Vec<_>>(), [("Top", 0), ("Top.in", 2), ("n", 5)]);
    assert_eq!([program.symbol("TOP"), program.symbol("hidden")], [Some(0), None]);
}

#[test]
fn a_range_of_lines_keeps_its_numbers() {
    let mut options = Options::new(Z80);
    (options.origin, options.lines) = (0x100, Some(2..=3));
    let program = assemble("page.txt", b"Some \"prose.\nhere: nop\n jp here\nMore prose.", &options, &NoFiles).unwrap();
    assert_eq!((program.origin, program.bytes.as_slice()), (0x100, &[0, 0xC3, 0, 1][..]));
    assert_eq!(program.lines.iter().map(|line| line.number).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn results_can_cross_threads() {
    fn cross<T: Send + Sync + 'static>(value: T) -> T {
        std::thread::spawn(|| value).join().unwrap()
    }
    let options = cross(Options::new(Z80));
    let result: Result<Program, Error> = cross(assemble("a", b" ret", &options, &NoFiles));
    assert_eq!(result.unwrap().bytes, [0xC9]);
}
