//! What the directives are, and where each is carried out.

use super::Assembler;
use super::data::LONGEST;
use super::statement::Statement;
use crate::Cpu;
use crate::encoder::{Context, either_sign};
use crate::error::{Fallible, Mistake};
use crate::expression::Value;
use crate::rules::{AS_RULES, Rules, USUAL};
use crate::scan::{self, Keyword};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Directive {
    Define(Definition),
    Conditional(Conditional),
    Macro,
    /// Its body is the next line.
    OneLineMacro,
    Purge,
    Loop(Loop),
    /// `.3 ldi`
    RepeatStatement,
    OpenBrace,
    EndBlock,
    ExitMacro,
    Shift,
    TextDefine(DefineAction),
    PushText,
    PopText,
    Module,
    EndModule,
    Proc,
    EndProc,
    Local,
    /// Until `CloseLocals`, other labels do not end the range of the local ones.
    OpenLocals,
    CloseLocals,
    /// Ends the range of the local labels, as a label would.
    NewLocals,
    /// `::` or `:.:`, which ends what `sizeof` counts.
    SizeTag {
        is_local: bool,
    },
    Struct,
    EndStruct,
    TextField,
    Enum,
    NextEnum,
    EnumStep,
    SetOffset,
    EvenOffset,
    PushValues,
    PopValues,
    /// With the bytes in each item, where the name and not a suffix gives them.
    Data(Option<usize>),
    Bytes(ByteList),
    Graphics,
    Hexadecimal,
    Fill,
    Reserve,
    Even,
    Align,
    Cnop,
    Charset,
    Include,
    IncludeBinary,
    IncludeFolder,
    Section,
    /// Sets the size that the output is padded to.
    PadOutput,
    EndOutput,
    Org,
    Phase,
    Dephase,
    Cpu,
    Machine,
    Device,
    Opt,
    Padding,
    Save,
    Restore,
    Assert,
    Fail,
    Inform,
    End,
    /// It concerns listings, messages or output files, and changes no byte.
    Ignored,
    /// The same, with free text after it.
    Note,
    /// It could change bytes in a way that this assembler does not follow.
    Unsupported,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DefineAction {
    Add,
    Replace,
    Remove,
    AddArray,
    ExtendArray,
}

/// How a relative of `db` changes its bytes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct ByteList {
    /// A number before the list is added to each byte.
    pub(super) has_offset: bool,
    /// The last character of each string gets its top bit set.
    pub(super) marks_strings: bool,
    pub(super) ends_with_zero: bool,
    pub(super) starts_with_length: bool,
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
    /// `equs`
    Text,
    Substring,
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
    /// Whether any expression names the label.
    Used(bool),
    /// Whether two strings are the same.
    Same(bool),
    Macro(bool),
    Never,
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
    /// Whether this word, alone in the first column, is more likely a label than a directive.
    pub(super) fn may_be_label(self) -> bool {
        !matches!(
            self,
            Self::Conditional(_)
                | Self::OpenBrace
                | Self::EndBlock
                | Self::ExitMacro
                | Self::EndStruct
                | Self::Even
                | Self::Dephase
                | Self::Proc
                | Self::EndProc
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
            Directive::Macro | Directive::OneLineMacro => self.define_macro(statement)?,
            Directive::Purge => self.purge(statement)?,
            Directive::RepeatStatement => self.repeat_statement(statement)?,
            Directive::TextDefine(action) => self.change_define(action, statement)?,
            Directive::PushText => self.push_text(statement)?,
            Directive::PopText => self.pop_text(statement)?,
            Directive::Module => self.open_module(statement)?,
            Directive::EndModule => self.close_module(statement)?,
            Directive::Proc => self.open_procedure()?,
            Directive::EndProc => self.close_procedure(statement)?,
            Directive::Local => self.declare_locals(statement)?,
            Directive::OpenLocals => self.pass.names.open_locals(),
            Directive::CloseLocals => self.close_locals(statement)?,
            Directive::NewLocals => self.pass.names.start_anonymous_parent(),
            Directive::SizeTag { is_local } => self.end_label_sizes(self.pass.levels.len(), !is_local)?,
            Directive::TextField => self.text_field(statement)?,
            Directive::EvenOffset => self.pass.names.offset = self.pass.names.offset.wrapping_add(1) & !1,
            Directive::Bytes(list) => self.byte_list(list, statement)?,
            Directive::Graphics => self.graphics(operand)?,
            Directive::Hexadecimal => self.hexadecimal(statement)?,
            Directive::IncludeFolder => self.sources.add_folder(operand),
            Directive::Section => self.enter_section(statement)?,
            Directive::PadOutput => self.pass.padded_size = self.ranged(operand, "the size", 0..=LONGEST)?,
            Directive::EndOutput => self.pad_output()?,
            Directive::Opt => self.set_options(statement)?,
            Directive::Machine if matches!(operand, "" | "68000" | "68008") => {}
            Directive::Machine => return Err(Mistake::new(operand, "the machine must be 68000")),
            Directive::Device => self.pass.has_device = true,
            Directive::Unsupported => {
                let name = statement.name;
                return Err(Mistake::new(name, format!("`{name}` could change the bytes, and is not supported")));
            }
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
            Directive::Org | Directive::Phase => self.set_address(directive, statement)?,
            Directive::Dephase => self.pass.output.dephase(),
            Directive::Cpu => self.select_cpu(operand)?,
            Directive::Padding => {
                let data = &mut self.pass.rules.data;
                data.pads_words = !operand.eq_ignore_ascii_case("off");
                data.pads_instructions = data.pads_words;
            }
            Directive::Save => self.save()?,
            Directive::Restore => self.restore(statement.name)?,
            Directive::Assert => {
                let condition = scan::operands(operand).next().unwrap_or(operand);
                if self.integer(condition)? == Some(0) {
                    self.complain(Mistake::new(condition, "the assertion is false"));
                }
            }
            Directive::Fail => self.fail(statement.name, operand),
            Directive::Inform => {
                // The severities 0 and 1 are a message and a warning.
                let mut given = scan::operands(operand);
                if self.integer(given.next().unwrap_or(operand))?.is_some_and(|severity| severity >= 2) {
                    self.fail(statement.name, given.next().unwrap_or_default());
                }
            }
            Directive::End => self.end_source()?,
            Directive::Ignored | Directive::Note | Directive::OpenBrace => {}
        }
        Ok(())
    }

    fn fail(&mut self, at: &str, message: &str) {
        let text = match message.starts_with('"').then(|| self.value(message)) {
            Some(Ok(Value::Text(text))) => String::from_utf8_lossy(&text).into_owned(),
            _ => message.to_owned(),
        };
        self.complain(Mistake::new(at, format!("the source reports an error: {text}")));
    }

    fn set_address(&mut self, directive: Directive, statement: &Statement) -> Fallible<()> {
        let takes_page = self.pass.rules.data.has_sjasmplus_operands;
        let operand = if takes_page { operands::<1>(statement)?.0 } else { statement.operands };
        let address = self.ranged(operand, "the address", either_sign(4))?;
        let is_inside_disp = self.pass.rules.data.org_keeps_load_address && self.pass.output.is_phased();
        if directive == Directive::Phase && is_inside_disp {
            self.warn(format!("this `{}` is inside another, so it has no effect", statement.name));
        } else if directive == Directive::Phase {
            self.pass.output.phase(address);
        } else if is_inside_disp {
            self.pass.output.dephase();
            self.pass.output.phase(address);
        } else {
            self.end_label_sizes(0, true)?;
            self.place_or_leave_section(address);
            self.pass.output.move_to(address);
        }
        Ok(())
    }

    pub(super) fn save(&mut self) -> Fallible<()> {
        self.pass.saved.push((self.pass.cpu, self.pass.rules));
        self.work.spend(size_of::<Rules>())
    }

    /// AS's `restore` leaves `padding` as it is, while `popo` and `opt pop` bring back every option.
    pub(super) fn restore(&mut self, name: &str) -> Fallible<()> {
        let unmatched = || Mistake::new(name, format!("`{name}` has no `save` or push before it"));
        let (cpu, rules) = self.pass.saved.pop().ok_or_else(unmatched)?;
        self.pass.cpu = cpu;
        self.set_rules(if name.eq_ignore_ascii_case("restore") { self.with_current_padding(rules) } else { rules });
        Ok(())
    }

    fn with_current_padding(&self, mut rules: Rules) -> Rules {
        let current = self.pass.rules.data;
        (rules.data.pads_words, rules.data.pads_instructions) = (current.pads_words, current.pads_instructions);
        rules
    }

    fn select_cpu(&mut self, name: &str) -> Fallible<()> {
        let cpu = match Keyword::new(name).as_str() {
            "z80" | "z80undoc" => Cpu::Z80,
            "68000" | "68008" => Cpu::M68000,
            _ => return Err(Mistake::new(name, "the CPU must be 68000, z80 or z80undoc")),
        };
        // Only AS has this directive, and only AS has both CPUs.
        if self.pass.rules.row == USUAL || cpu != self.pass.cpu {
            self.set_rules(self.with_current_padding(AS_RULES));
        }
        self.pass.cpu = cpu;
        self.pass.has_cpu_directive = true;
        Ok(())
    }
}
