//! The names of the directives, and where each is carried out.

use super::Assembler;
use super::statement::Statement;
use crate::Cpu;
use crate::encoder::Context;
use crate::error::{Fallible, Mistake};
use crate::expression::{Dialect, Value};
use crate::scan::{self, Keyword};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Directive {
    Define(Definition),
    Conditional(Conditional),
    Macro,
    Loop(Loop),
    EndBlock,
    ExitMacro,
    Shift,
    Struct,
    EndStruct,
    Enum,
    NextEnum,
    EnumStep,
    SetOffset,
    PushValues,
    PopValues,
    /// With the bytes in each item, where the name and not a suffix gives them.
    Data(Option<usize>),
    Fill,
    Reserve,
    Even,
    Align,
    Cnop,
    Charset,
    Include,
    IncludeBinary,
    Org,
    Phase,
    Dephase,
    Cpu,
    Padding,
    Save,
    Restore,
    Assert,
    Fail,
    End,
    /// It concerns listings, messages or output files, and changes no byte.
    Ignored,
}

/// A directive that gives its label a meaning other than the current address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Definition {
    Constant,
    Assigned,
    Variable,
    Label,
    Offset,
    Register,
    Function,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Conditional {
    If(Test),
    ElseIf,
    Else,
    End,
    Switch,
    Case,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Test {
    /// Whether the test holds for a negative, a zero and a positive value.
    Sign([bool; 3]),
    Defined(bool),
    Blank(bool),
}

impl Test {
    pub(super) const NONZERO: Self = Self::Sign([true, false, true]);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loop {
    Count,
    While,
    Items,
    Characters,
}

impl Directive {
    /// `name` is in lower case, with no size.
    pub(super) fn named(name: &str) -> Option<Self> {
        let test = |test| Self::Conditional(Conditional::If(test));
        Some(match name {
            "dc" => Self::Data(None),
            "db" | "defb" | "dm" | "defm" | "byte" => Self::Data(Some(1)),
            "dw" | "defw" | "word" => Self::Data(Some(2)),
            "dd" | "dl" | "defd" | "dword" => Self::Data(Some(4)),
            "dcb" | "blk" => Self::Fill,
            "ds" | "defs" | "block" => Self::Reserve,
            "equ" => Self::Define(Definition::Constant),
            "=" => Self::Define(Definition::Assigned),
            ":=" | "set" | "defl" | "eval" => Self::Define(Definition::Variable),
            "label" => Self::Define(Definition::Label),
            "rs" => Self::Define(Definition::Offset),
            "reg" | "equr" => Self::Define(Definition::Register),
            "function" => Self::Define(Definition::Function),
            "if" | "ifne" => test(Test::NONZERO),
            "ifeq" | "ifn" => test(Test::Sign([false, true, false])),
            "iflt" => test(Test::Sign([true, false, false])),
            "ifle" => test(Test::Sign([true, true, false])),
            "ifgt" => test(Test::Sign([false, false, true])),
            "ifge" => test(Test::Sign([false, true, true])),
            "ifdef" | "ifd" => test(Test::Defined(true)),
            "ifndef" | "ifnd" => test(Test::Defined(false)),
            "ifb" => test(Test::Blank(true)),
            "ifnb" => test(Test::Blank(false)),
            "elseif" | "elif" => Self::Conditional(Conditional::ElseIf),
            "else" | "elsecase" => Self::Conditional(Conditional::Else),
            "endif" | "endc" | "endcase" => Self::Conditional(Conditional::End),
            "switch" => Self::Conditional(Conditional::Switch),
            "case" => Self::Conditional(Conditional::Case),
            "macro" => Self::Macro,
            "rept" | "dup" => Self::Loop(Loop::Count),
            "while" => Self::Loop(Loop::While),
            "irp" => Self::Loop(Loop::Items),
            "irpc" => Self::Loop(Loop::Characters),
            "endm" | "endr" | "endw" | "edup" => Self::EndBlock,
            "exitm" | "mexit" => Self::ExitMacro,
            "shift" => Self::Shift,
            "struct" | "struc" => Self::Struct,
            "endstruct" | "endstruc" | "ends" => Self::EndStruct,
            "enum" => Self::Enum,
            "nextenum" => Self::NextEnum,
            "enumconf" => Self::EnumStep,
            "rsset" | "rsreset" => Self::SetOffset,
            "pushv" => Self::PushValues,
            "popv" => Self::PopValues,
            "even" => Self::Even,
            "align" => Self::Align,
            "cnop" => Self::Cnop,
            "charset" => Self::Charset,
            "include" => Self::Include,
            "binclude" | "incbin" => Self::IncludeBinary,
            "org" => Self::Org,
            "phase" | "disp" | "obj" => Self::Phase,
            "dephase" | "ent" | "objend" => Self::Dephase,
            "cpu" => Self::Cpu,
            "padding" => Self::Padding,
            "save" => Self::Save,
            "restore" => Self::Restore,
            "assert" => Self::Assert,
            "error" | "fatal" | "fail" => Self::Fail,
            "end" => Self::End,
            // Every label of a macro is already local to it.
            "local" | "listing" | "list" | "nolist" | "page" | "newpage" | "title" | "macexp" | "supmode"
            | "message" | "warning" | "display" | "opt" | "device" | "output" | "savebin" | "savesna" | "savetap"
            | "public" | "global" | "xdef" | "shared" => Self::Ignored,
            _ => return None,
        })
    }

    /// Whether this word, alone in the first column, is more likely a label than a directive.
    pub(super) fn may_be_label(self) -> bool {
        !matches!(
            self,
            Self::Conditional(_) | Self::EndBlock | Self::ExitMacro | Self::EndStruct | Self::Even | Self::Dephase
        )
    }
}

/// The first operand of a directive, and the `N` that may follow it.
pub(super) fn operands<'a, const N: usize>(statement: &Statement<'a>) -> Fallible<(&'a str, [Option<&'a str>; N])> {
    let mut given = scan::operands(statement.operands);
    match (given.next(), std::array::from_fn(|_| given.next()), given.next()) {
        (Some(first), others, None) => Ok((first, others)),
        _ => Err(wrong_operands(statement)),
    }
}

pub(super) fn wrong_operands(statement: &Statement) -> Mistake {
    Mistake::new(statement.name, format!("`{}` has the wrong number of operands", statement.name))
}

impl Assembler<'_> {
    pub(super) fn directive(&mut self, directive: Directive, statement: &Statement) -> Fallible<()> {
        let operand = statement.operands;
        match directive {
            Directive::Define(definition) => self.define(definition, statement)?,
            Directive::Conditional(conditional) => self.conditional(conditional, statement)?,
            Directive::Macro => self.define_macro(statement)?,
            Directive::Loop(kind) => self.start_loop(kind, statement)?,
            Directive::EndBlock => {
                return Err(Mistake::new(statement.name, format!("`{}` closes no macro or loop", statement.name)));
            }
            Directive::ExitMacro => self.exit_expansion(statement)?,
            Directive::Shift => self.shift(statement)?,
            Directive::Struct => self.open_structure(statement)?,
            Directive::EndStruct => self.close_structure(statement)?,
            Directive::Enum | Directive::NextEnum => self.enumerate(operand, directive == Directive::Enum)?,
            Directive::EnumStep => self.pass.names.enum_step = self.integer(operand)?.unwrap_or(1),
            Directive::SetOffset if operand.is_empty() => self.pass.names.offset = 0,
            Directive::SetOffset => self.pass.names.offset = self.integer(operand)?.unwrap_or(0),
            Directive::PushValues => self.push_values(statement)?,
            Directive::PopValues => self.pop_values(statement)?,
            Directive::Data(_) => self.data(statement)?,
            Directive::Fill | Directive::Reserve => self.fill(statement)?,
            Directive::Even => self.align(2, 0, None)?,
            Directive::Align | Directive::Cnop => self.align_directive(statement)?,
            Directive::Charset => self.charset(statement)?,
            Directive::Include => self.include(statement)?,
            Directive::IncludeBinary => self.include_binary(statement)?,
            Directive::Org | Directive::Phase => {
                let address = self.ranged(operand, "the address", crate::encoder::either_sign(4))?;
                if directive == Directive::Org {
                    self.pass.output.move_to(address);
                } else {
                    self.pass.output.phase(address);
                }
            }
            Directive::Dephase => self.pass.output.dephase(),
            Directive::Cpu => self.select_cpu(operand)?,
            Directive::Padding => self.pass.pads = !operand.eq_ignore_ascii_case("off"),
            Directive::Save => self.pass.saved.push((self.pass.cpu, self.pass.dialect)),
            Directive::Restore => {
                let unmatched = || Mistake::new(statement.name, "`restore` has no `save`");
                (self.pass.cpu, self.pass.dialect) = self.pass.saved.pop().ok_or_else(unmatched)?;
            }
            Directive::Assert => {
                let condition = scan::operands(operand).next().unwrap_or(operand);
                if self.integer(condition)? == Some(0) {
                    self.complain(Mistake::new(condition, "the assertion is false"));
                }
            }
            Directive::Fail => {
                let text = match operand.starts_with('"').then(|| self.value(operand)) {
                    Some(Ok(Value::Text(text))) => String::from_utf8_lossy(&text).into_owned(),
                    _ => operand.to_owned(),
                };
                self.complain(Mistake::new(statement.name, format!("the source reports an error: {text}")));
            }
            Directive::End => self.end_source(),
            Directive::Ignored => {}
        }
        Ok(())
    }

    fn select_cpu(&mut self, name: &str) -> Fallible<()> {
        self.pass.cpu = match Keyword::new(name).as_str() {
            "z80" | "z80undoc" => Cpu::Z80,
            "68000" | "68008" => Cpu::M68000,
            _ => return Err(Mistake::new(name, "the CPU must be 68000, z80 or z80undoc")),
        };
        // Only AS has this directive.
        self.pass.dialect = Dialect::As;
        Ok(())
    }
}
