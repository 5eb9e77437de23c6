//! A program written against lzrig 0.1's crates. Every later lzrig must build and pass it, so it is never edited.

use lzrig::{Case, Report, Verify};
use lzrig_asm::{File, Files, Line, NoFiles, Program};
use lzrig_codecs::{Accuracy, CycleModel, Decoded, Form, Format, Goal, Kind, Options, Placed, Token, Tuned, Window};
use lzrig_machine::{Cpu, Fault, Machine, Processor, Region, Register, Step, Totals, with_processor};

type Outcome = Result<(), Box<dyn std::error::Error>>;

const FORMATS: [(Format, &str); 11] = [
    (Format::Kosinski, "kosinski"),
    (Format::KosinskiModuled, "kosinski-moduled"),
    (Format::KosinskiPlus, "kosinski-plus"),
    (Format::KosinskiPlusModuled, "kosinski-plus-moduled"),
    (Format::Saxman, "saxman"),
    (Format::SaxmanHeaderless, "saxman-headerless"),
    (Format::Zxsc, "zxsc"),
    (Format::ZxscScreen, "zxsc-screen"),
    (Format::ZxscWindow, "zxsc-window"),
    (Format::ZxscMoveable, "zxsc-moveable"),
    (Format::Yaz0, "yaz0"),
];

fn main() -> Outcome {
    formats()?;
    tokens()?;
    models()?;
    assembler_and_machine()?;
    verification()
}

fn level() -> Vec<u8> {
    b"grass grass rock grass rock rock".repeat(Window::SCREEN_BYTES / 32)
}

fn formats() -> Outcome {
    for (format, name) in FORMATS {
        assert!(Format::ALL.contains(&format) && format.name() == name && name.parse::<Format>()? == format);
        assert!(Format::from_extension(format.extension()).is_some());
        let mut options = Options::default();
        options.window = format.has_window().then_some(Window::FULL);
        let packed = lzrig_codecs::encode(format, &level(), &options)?;
        let Decoded { bytes, packed_bytes, window, modules, .. } = lzrig_codecs::decode(format, &packed, &options)?;
        assert_eq!((bytes, packed_bytes), (level(), packed.len()));
        assert_eq!((window.is_some(), modules.len() == 2), (format.is_screen(), format.module_format().is_some()));
        assert_eq!(format.forms()[0].kind, Kind::Literal);
    }
    let window: Window = "1,2,3,4".parse()?;
    assert_eq!((window, window.scan_order().len()), (Window::new(1, 2, 3, 4)?, 108));
    assert_eq!([window.x(), window.y(), window.width(), window.height()], [1, 2, 3, 4]);

    let mut options = Options::default();
    options.yaz0_reserved = *b"reserved";
    let packed = lzrig_codecs::encode_original(Format::Yaz0, b"abc", &options)?;
    assert_eq!((Format::from_magic(&packed), &packed[8..16]), (Some(Format::Yaz0), &b"reserved"[..]));
    let cut = lzrig_codecs::decode(Format::Kosinski, &[0xFF], &Options::default());
    assert!(matches!(cut, Err(lzrig_codecs::Error::CutShort { output_bytes: 0, .. })));
    assert!(lzrig_codecs::encode(Format::ZxscScreen, b"abc", &Options::default()).unwrap_err().is_unsupported_input());
    Ok(())
}

fn tokens() -> Outcome {
    let Form { name, kind, lengths, max_distance, descriptor_bits, data_bytes, .. } = &Format::Kosinski.forms()[1];
    assert_eq!((*name, *kind, lengths.clone()), ("short-match", Kind::Match, 2..=5));
    assert_eq!((*max_distance, *descriptor_bits, *data_bytes), (256, 4, 1));
    let tokens = [Token::Literal { length: 1 }, Token::Match { distance: 1, length: 3, form: 1 }];
    let packed = lzrig_codecs::write(Format::Kosinski, &tokens, &[0x25], &Options::default())?;
    assert_eq!(packed, [0x51, 0x00, 0x25, 0xFF, 0x00, 0xF0, 0x00]);
    let placed = lzrig_codecs::tokens(Format::Kosinski, &packed, &Options::default())?;
    let Placed { token, form, output_offset, .. } = placed[1];
    assert_eq!((token, token.length(), form, output_offset), (tokens[1], 3, "short-match", 1));
    assert_eq!(placed[2].token, Token::End);
    Ok(())
}

fn models() -> Outcome {
    let time = |packed: &[u8], options: &Options| -> Result<u64, lzrig_codecs::Error> {
        let tokens = lzrig_codecs::tokens(Format::Zxsc, packed, options)?;
        Ok(tokens.iter().map(|placed| 100 + 20 * u64::from(placed.token.length())).sum())
    };
    let model: CycleModel = CycleModel::fit(Format::Zxsc, 0x8000, time)?.to_string().parse()?;
    let accuracy: Accuracy = model.check(0x8000, time)?;
    assert!(model.format() == Format::Zxsc && accuracy.is_exact() && accuracy.streams > 0);
    let (plain, options) = (level(), Options::default());
    for goal in [Goal::Size, Goal::Cycles, Goal::CyclesPerByte(9), Goal::MaxBytes(999), Goal::MaxCycles(999_999)] {
        let Tuned { packed, cycles, .. } = model.encode(Format::Zxsc, &plain, &options, goal)?;
        assert_eq!([model.predict(Format::Zxsc, &packed, &options)?, time(&packed, &options)?], [cycles; 2]);
    }
    assert!(!model.frontier(Format::Zxsc, &plain, &options, 4)?.is_empty());
    Ok(())
}

struct OneFile;

impl Files for OneFile {
    fn read(&self, _including_file: &str, name: &str) -> Result<File, String> {
        Ok(File { name: name.to_owned(), bytes: b" ret\n".to_vec() })
    }
}

fn assembler_and_machine() -> Outcome {
    let source = b"start: ld (hl),VALUE\n include \"end.asm\"\n";
    let mut options = lzrig_asm::Options::new(lzrig_asm::Cpu::Z80);
    let refusal = lzrig_asm::assemble("a.asm", b" ld a,VALUE\n", &options, &NoFiles).unwrap_err();
    assert_eq!(refusal.undefined_symbol(), Some("VALUE"));
    (options.origin, options.defines) = (0x8000, vec![("VALUE".into(), 42)]);
    let program: Program = lzrig_asm::assemble("a.asm", source, &options, &OneFile)?;
    assert_eq!((program.origin, &program.bytes[..]), (0x8000, &[0x36, 0x2A, 0xC9][..]));
    assert_eq!((program.symbol("start"), program.sources().count()), (Some(0x8000), 2));
    let Line { file, number, length, is_instruction, .. } = program.line_at(0x8002).ok_or("no line")?;
    assert_eq!((&**file, *number, *length, *is_instruction), ("end.asm", 1, 1, true));
    assert_eq!(lzrig_asm::evaluate("2*x", &|_| Some(21))?, 42);
    assert_eq!(lzrig_asm::decode_text(b"\xEF\xBB\xBFnop"), "nop");

    let machine: Machine = "spectrum48".parse()?;
    assert!(Machine::ALL.contains(&machine) && machine.has(Cpu::Z80) && !machine.has(Cpu::M68000));
    assert_eq!(machine.clock(Cpu::Z80).map(|clock| clock.cycles_per_frame), Some(69_888.0));
    with_processor(Cpu::Z80, |z80: &mut dyn Processor| -> Outcome {
        z80.reset(Machine::Bare, 0);
        z80.map(0x8000, 3, Region::Code)?;
        z80.load(0x8000, &program.bytes);
        z80.map(0xC000, 1, Region::Output)?;
        z80.map(0xFF00, 0x80, Region::Stack)?;
        z80.set_register(Register::stack_pointer(Cpu::Z80), 0xFF80);
        let hl = Register::parse(Cpu::Z80, "hl").ok_or("no hl")?;
        z80.set_register(hl, 0xC000);
        z80.call(0x8000);
        let Step { pc, cycles, returned, .. } = z80.step()?;
        assert_eq!(
            (pc, cycles, returned, z80.accesses().iter().any(|access| access.is_write)),
            (0x8000, 10, false, true)
        );
        z80.run(1_000)?;
        let Totals { cycles, instructions, highest_output_write, .. } = z80.totals();
        assert_eq!(
            (cycles, instructions, highest_output_write, z80.bytes(0xC000, 1)),
            (20, 2, Some(0xC000), &[42][..])
        );
        z80.set_register(hl, 0xD000);
        z80.call(0x8000);
        assert!(matches!(z80.run(1_000), Err(Fault { pc: 0x8000, .. })));
        Ok(())
    })
}

fn verification() -> Outcome {
    assert!(lzrig_routines::FILES.len() > 30 && lzrig_routines::file("fast/kosinski.toml").is_some());
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("level.bin");
    std::fs::write(&file, level())?;
    let verify = Verify::new()
        .routine("fast/kosinski")
        .format("kosinski")
        .machine("megadrive-ntsc")
        .path(&file)
        .data("word", *b"word")
        .originals(folder.path())
        .failures(folder.path().join("failures"))
        .baseline(folder.path().join("baseline.json"));
    verify.clone().accept(true).run()?;
    let report: Report = verify.run()?;
    assert!(report.ok() && report.to_string().contains("2 verified, 0 failed"), "{report}");
    let Case { routine, file, cycles, packed_bytes, output_bytes, ok, verified, .. } = &report.cases()[1];
    assert_eq!((&**routine, &**file, *packed_bytes, *output_bytes), ("fast/kosinski", "word", 9, 4));
    assert!(*ok && *verified && *cycles > 0);
    assert_eq!(serde_json::to_value(&report)?["cases"][1]["source"], "emulated");
    let error: lzrig::Error = Verify::new().routine("small/zxsc").compressor("packer").run().unwrap_err();
    assert!(error.to_string().contains("{in}"));
    Ok(())
}
