//! The table of directives: each name, its meaning, and the rows whose assemblers have it.
//!
//! The rows are what tells a source's dialect. Where it is in doubt whether an assembler has a directive, the row is
//! listed, since leaving it out would silence the warning that this assembler gives other bytes.

use super::directive::{ByteList, Conditional, DefineAction, Definition, Directive, Loop, Test};
use crate::rules::{AS, ASM68K, EVERY_ROW, PASMO, Rows, Rules, SJASMPLUS, USUAL, VASM};
use crate::scan::Keyword;
use crate::{Cpu, Dialect};

/// The directive that the lower-case `name` is under `row`, and the rows that have it.
pub(super) fn find(name: &str, row: Rows, cpu: Cpu) -> Option<(Directive, Rows)> {
    let name = name.strip_prefix('.').unwrap_or(name);
    let particular = match row {
        SJASMPLUS => of_sjasmplus(name).map(|directive| (directive, SJASMPLUS)),
        PASMO => of_pasmo(name).map(|directive| (directive, PASMO)),
        ASM68K => of_asm68k(name).map(|directive| (directive, ASM68K)),
        VASM => of_vasm(name).map(|directive| (directive, VASM)),
        _ => None,
    };
    let common = common(name).or_else(|| if cpu == Cpu::M68000 { of_68000(name) } else { None });
    match (particular, common) {
        // A name that others have too, with another meaning, shows no dialect.
        (Some((directive, _)), Some((_, owners))) => Some((directive, owners | row)),
        (Some((directive, _)), None) if cpu == Cpu::M68000 && of_asm68k(name).and(of_vasm(name)).is_some() => {
            Some((directive, ASM68K | VASM))
        }
        _ => particular.or(common),
    }
}

/// A dialect for `cpu` in which `name` is a directive.
pub(super) fn dialect_with(name: &str, cpu: Cpu) -> Option<Dialect> {
    Rules::alternatives(cpu).iter().find(|rules| find(Keyword::new(name).as_str(), rules.row, cpu).is_some())?.dialect
}

fn test(test: Test) -> Directive {
    Directive::Conditional(Conditional::If(test))
}

/// The directives that work in every dialect.
fn common(name: &str) -> Option<(Directive, Rows)> {
    use Directive as D;
    let (of_as, motorola) = (USUAL | AS, USUAL | AS | ASM68K | VASM);
    let (not_as, not_pasmo) = (EVERY_ROW.without(AS), EVERY_ROW.without(PASMO));
    Some(match name {
        "dc" => (D::Data(None), not_pasmo),
        "db" | "defb" => (D::Data(Some(1)), EVERY_ROW),
        "dm" | "defm" => (D::Data(Some(1)), not_as),
        "byte" => (D::Data(Some(1)), USUAL | SJASMPLUS),
        "dw" | "defw" => (D::Data(Some(2)), EVERY_ROW),
        "word" => (D::Data(Some(2)), USUAL | SJASMPLUS),
        "dd" | "dl" | "defd" | "dword" => (D::Data(Some(4)), not_pasmo),
        "dcb" | "blk" => (D::Fill, motorola),
        "ds" => (D::Reserve, EVERY_ROW),
        "defs" | "block" => (D::Reserve, not_as),
        "equ" => (D::Define(Definition::Constant), EVERY_ROW),
        "=" => (D::Define(Definition::Assigned), not_pasmo),
        "set" | "defl" => (D::Define(Definition::Variable), EVERY_ROW),
        ":=" | "eval" => (D::Define(Definition::Variable), of_as),
        "label" => (D::Define(Definition::Label), of_as),
        "rs" => (D::Define(Definition::Offset), motorola),
        "reg" | "equr" => (D::Define(Definition::Register), motorola),
        "function" => (D::Define(Definition::Function), of_as),
        "if" => (test(Test::NONZERO), EVERY_ROW),
        "ifne" => (test(Test::NONZERO), motorola),
        "ifeq" | "ifn" => (test(Test::Sign([false, true, false])), not_pasmo),
        "iflt" => (test(Test::Sign([true, false, false])), motorola),
        "ifle" => (test(Test::Sign([true, true, false])), motorola),
        "ifgt" => (test(Test::Sign([false, false, true])), motorola),
        "ifge" => (test(Test::Sign([false, true, true])), motorola),
        "ifdef" | "ifd" => (test(Test::Defined(true)), EVERY_ROW),
        "ifndef" | "ifnd" => (test(Test::Defined(false)), EVERY_ROW),
        "ifb" => (test(Test::Blank(true)), motorola),
        "ifnb" => (test(Test::Blank(false)), motorola),
        "elseif" | "elif" => (D::Conditional(Conditional::ElseIf), not_pasmo),
        "else" => (D::Conditional(Conditional::Else), EVERY_ROW),
        "elsecase" => (D::Conditional(Conditional::Else), of_as),
        "endif" => (D::Conditional(Conditional::End), EVERY_ROW),
        "endc" | "endcase" => (D::Conditional(Conditional::End), motorola),
        "switch" => (D::Conditional(Conditional::Switch), of_as),
        "case" => (D::Conditional(Conditional::Case), of_as),
        "macro" => (D::Macro, EVERY_ROW),
        "rept" => (D::Loop(Loop::Count), EVERY_ROW),
        "dup" => (D::Loop(Loop::Count), SJASMPLUS),
        "while" => (D::Loop(Loop::While), not_pasmo),
        "irp" => (D::Loop(Loop::Items), of_as | PASMO),
        "irpc" => (D::Loop(Loop::Characters), of_as | PASMO),
        "endm" => (D::EndBlock, EVERY_ROW),
        "endr" | "endw" => (D::EndBlock, not_pasmo),
        "edup" => (D::EndBlock, SJASMPLUS),
        "exitm" | "mexit" => (D::ExitMacro, EVERY_ROW.without(SJASMPLUS)),
        "shift" => (D::Shift, EVERY_ROW.without(SJASMPLUS)),
        "struct" | "struc" => (D::Struct, of_as | SJASMPLUS),
        "endstruct" | "endstruc" => (D::EndStruct, of_as),
        "ends" => (D::EndStruct, of_as | SJASMPLUS),
        "enum" => (D::Enum, of_as),
        "nextenum" => (D::NextEnum, of_as),
        "enumconf" => (D::EnumStep, of_as),
        "rsset" | "rsreset" => (D::SetOffset, motorola),
        "pushv" => (D::PushValues, of_as),
        "popv" => (D::PopValues, of_as),
        "even" => (D::Even, motorola),
        "align" => (D::Align, not_pasmo.without(ASM68K)),
        "cnop" => (D::Cnop, motorola),
        "charset" => (D::Charset, of_as),
        "include" => (D::Include, EVERY_ROW),
        "incbin" => (D::IncludeBinary, not_as),
        "binclude" => (D::IncludeBinary, of_as),
        "org" => (D::Org, EVERY_ROW),
        "phase" => (D::Phase, of_as | SJASMPLUS),
        "dephase" => (D::Dephase, of_as | SJASMPLUS),
        "disp" => (D::Phase, SJASMPLUS),
        "ent" => (D::Dephase, USUAL | SJASMPLUS),
        "obj" => (D::Phase, ASM68K),
        "objend" => (D::Dephase, ASM68K),
        "cpu" => (D::Cpu, of_as),
        "padding" => (D::Padding, of_as),
        "save" => (D::Save, of_as),
        "restore" => (D::Restore, of_as),
        "assert" => (D::Assert, not_pasmo),
        "error" | "fatal" | "fail" => (D::Fail, EVERY_ROW.without(SJASMPLUS)),
        "end" => (D::End, EVERY_ROW),
        "opt" => (D::Opt, ASM68K | VASM | SJASMPLUS),
        "local" => (D::Local, not_as.without(SJASMPLUS)),
        "title" | "message" | "warning" => (D::Note, EVERY_ROW.without(SJASMPLUS)),
        "listing" | "newpage" | "macexp" | "supmode" | "shared" => (D::Ignored, of_as),
        "list" | "nolist" | "page" | "public" | "global" | "xdef" | "output" => (D::Ignored, EVERY_ROW),
        "display" => (D::Ignored, USUAL | SJASMPLUS),
        "device" => (D::Device, SJASMPLUS),
        "savebin" | "savesna" | "savetap" => (D::Ignored, SJASMPLUS),
        _ => return None,
    })
}

/// `repeat 4`, with its lines between braces or before `endr`.
fn of_68000(name: &str) -> Option<(Directive, Rows)> {
    let directive = match name {
        "repeat" => Directive::Loop(Loop::Count),
        "{" => Directive::OpenBrace,
        "}" | "endrepeat" => Directive::EndBlock,
        _ => return None,
    };
    Some((directive, EVERY_ROW))
}

fn of_sjasmplus(name: &str) -> Option<Directive> {
    use Directive as D;
    let list = |has_offset, marks_strings, ends_with_zero| {
        D::Bytes(ByteList { has_offset, marks_strings, ends_with_zero, starts_with_length: false })
    };
    Some(match name {
        "dc" => list(false, true, false),
        "dz" => list(false, false, true),
        "abyte" => list(true, false, false),
        "abytec" => list(true, true, false),
        "abytez" => list(true, false, true),
        "dp" | "defp" => D::Bytes(ByteList { starts_with_length: true, ..ByteList::default() }),
        "d24" => D::Data(Some(3)),
        "dg" | "defg" => D::Graphics,
        "dh" | "defh" | "hex" => D::Hexadecimal,
        "text" => D::TextField,
        "binary" | "insert" => D::IncludeBinary,
        "textarea" => D::Phase,
        "endt" | "unphase" => D::Dephase,
        "define" => D::TextDefine(DefineAction::Add),
        "define+" => D::TextDefine(DefineAction::Replace),
        "undefine" => D::TextDefine(DefineAction::Remove),
        "defarray" => D::TextDefine(DefineAction::AddArray),
        "defarray+" => D::TextDefine(DefineAction::ExtendArray),
        "ifused" => test(Test::Used(true)),
        "ifnused" => test(Test::Used(false)),
        "module" => D::Module,
        "endmodule" | "endmod" => D::EndModule,
        "size" => D::PadOutput,
        "output" | "outend" => D::EndOutput,
        "export" | "labelslist" | "cspectmap" | "bplist" | "setbp" | "setbreakpoint" | "sldopt" | "slot"
        | "defdevice" | "savenex" | "savehob" | "savedev" | "savetrd" | "savecpcsna" | "savecdt" | "save3dos"
        | "saveamsdos" | "savecpr" | "savehex" | "emptytap" | "emptytrd" | "tapout" | "tapend" | "hexout"
        | "hexend" => D::Ignored,
        "lua" | "includelua" | "shellexec" | "winexec" | "mmu" | "fpos" | "encoding" | "inchob" | "inctrd"
        | "relocate_start" | "relocate_end" | "relocate_table" => D::Unsupported,
        _ => return None,
    })
}

fn of_pasmo(name: &str) -> Option<Directive> {
    Some(match name {
        "proc" => Directive::Proc,
        "endp" => Directive::EndProc,
        _ => return None,
    })
}

fn of_asm68k(name: &str) -> Option<Directive> {
    use Directive as D;
    Some(match name {
        "equs" => D::Define(Definition::Text),
        "substr" => D::Define(Definition::Substring),
        "pushp" => D::PushText,
        "popp" => D::PopText,
        "macros" => D::OneLineMacro,
        "purge" => D::Purge,
        "inform" => D::Inform,
        "pusho" => D::Save,
        "popo" => D::Restore,
        "module" => D::OpenLocals,
        "modend" => D::CloseLocals,
        "section" => D::Section,
        "ifc" => test(Test::Same(true)),
        "ifnc" => test(Test::Same(false)),
        "xref" => D::Ignored,
        "group" | "pushs" | "pops" | "do" | "until" | "radix" | "alias" | "disable" | "data" | "datasize" | "hex" => {
            D::Unsupported
        }
        _ => return None,
    })
}

fn of_vasm(name: &str) -> Option<Directive> {
    use Directive as D;
    Some(match name {
        "section" | "code" | "text" | "cseg" | "data" | "dseg" | "bss" | "code_c" | "code_f" | "data_c" | "data_f"
        | "bss_c" | "bss_f" => D::Section,
        "machine" | "mc68000" => D::Machine,
        "so" => D::Define(Definition::Offset),
        "setso" | "clrso" => D::SetOffset,
        "rseven" => D::EvenOffset,
        "inline" => D::OpenLocals,
        "einline" => D::CloseLocals,
        "local" => D::NewLocals,
        // vasm ignores a condition after it.
        "elseif" => D::Conditional(Conditional::Else),
        "ifc" => test(Test::Same(true)),
        "ifnc" => test(Test::Same(false)),
        "ifmacrod" => test(Test::Macro(true)),
        "ifmacrond" => test(Test::Macro(false)),
        "rem" => test(Test::Never),
        "erem" => D::Conditional(Conditional::End),
        "incdir" => D::IncludeFolder,
        "comment" | "echo" | "printt" | "printv" | "ttl" | "idnt" => D::Note,
        "xref" | "llen" | "plen" | "nopage" | "msource" | "spc" => D::Ignored,
        "offset" | "rorg" | "basereg" | "near" | "cargs" | "fo" | "iif" | "odd" | "dr" | "dx" | "pushsection"
        | "popsection" | "mc68010" | "mc68020" | "mc68030" | "mc68040" | "mc68060" | "fpu" => D::Unsupported,
        _ => return None,
    })
}
