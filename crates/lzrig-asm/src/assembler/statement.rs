//! Splits a line into label, operation and operands.

use std::rc::Rc;

use super::Assembler;
use super::directive::{Definition, Directive};
use super::macros::Macro;
use super::structures::Structure;
use crate::expression::Dialect;
use crate::scan::{self, Keyword};
use crate::{Cpu, m68000, z80};

#[derive(Clone)]
pub(super) enum Operation {
    /// The line has at most a label.
    Nothing,
    Unknown,
    Directive(Directive),
    Z80(z80::Mnemonic),
    M68000(m68000::Mnemonic),
    Macro(Rc<Macro>),
    Instance(Rc<Structure>),
}

/// The parts of a line. Those that it lacks are empty.
pub(super) struct Statement<'a> {
    pub(super) label: &'a str,
    pub(super) name: &'a str,
    /// What follows the dot in `move.w`.
    pub(super) suffix: &'a str,
    pub(super) operands: &'a str,
    pub(super) operation: Operation,
}

impl Statement<'_> {
    pub(super) fn directive(&self) -> Option<Directive> {
        match self.operation {
            Operation::Directive(directive) => Some(directive),
            _ => None,
        }
    }

    fn is_instruction(&self) -> bool {
        matches!(self.operation, Operation::Z80(_) | Operation::M68000(_))
    }

    fn is_known(&self) -> bool {
        !matches!(self.operation, Operation::Nothing | Operation::Unknown)
    }
}

/// Splits off the first word, or an `=` or `:=`. Neither `text` nor the rest starts with a space.
fn first_word(text: &str) -> (&str, &str) {
    let length = match text.as_bytes() {
        [b'=', ..] => 1,
        [b':', b'=', ..] => 2,
        bytes => {
            let ends_word = |byte: &u8| byte.is_ascii_whitespace() || b":=(\"'#,".contains(byte);
            bytes.iter().position(ends_word).unwrap_or(bytes.len())
        }
    };
    (&text[..length], text[length..].trim_ascii_start())
}

impl Assembler<'_> {
    /// `code` has no comment. This never fails, so lines that are skipped may hold anything.
    pub(super) fn parse<'a>(&self, code: &'a str) -> Statement<'a> {
        let text = code.trim_ascii_start();
        let (word, rest) = first_word(text);
        let is_indented = text.len() < code.len();
        if rest.starts_with(':')
            && !rest.starts_with(":=")
            && !(is_indented && self.is_followed_by_statement(word, rest))
        {
            return self.operation(word, rest.trim_start_matches(':').trim_ascii_start());
        }
        let unlabelled = self.operation(&text[..0], text);
        if is_indented && unlabelled.is_known() && !rest.starts_with('=') && !rest.starts_with(":=") {
            return unlabelled;
        }

        let labelled = self.operation(word, rest);
        let has_label = match labelled.directive() {
            Some(Directive::Macro | Directive::Struct | Directive::EndStruct) => true,
            Some(Directive::Define(_)) if !labelled.operands.is_empty() && !labelled.operands.starts_with(',') => true,
            _ if matches!(word, "+" | "-" | "/") => true,
            // pasmo lets a label be indented.
            directive if is_indented => {
                self.pass.dialect == Dialect::Spectrum
                    && (labelled.is_instruction() || matches!(directive, Some(Directive::Data(_))))
            }
            _ if !unlabelled.is_known() => true,
            // A keyword in the first column is an operation, unless the line only makes sense with a label.
            _ if rest.is_empty() => {
                word.starts_with('.') || unlabelled.directive().is_some_and(Directive::may_be_label)
            }
            _ => labelled.is_known() && !(unlabelled.is_instruction() && labelled.operands.is_empty()),
        };
        if has_label { labelled } else { unlabelled }
    }

    /// Whether the colon after `word` is that of `ldi:ldi`, and not a label's.
    fn is_followed_by_statement(&self, word: &str, rest: &str) -> bool {
        self.pass.dialect == Dialect::Spectrum
            && rest.len() > 1
            && z80::Mnemonic::named(Keyword::new(word).as_str()).is_some()
    }

    pub(super) fn operation<'a>(&self, label: &'a str, text: &'a str) -> Statement<'a> {
        let (word, operands) = first_word(text);
        // `!` asks for the built-in meaning of a name that a macro has taken.
        let (word, allows_macro) = word.strip_prefix('!').map_or((word, true), |word| (word, false));
        let dot = word.bytes().skip(1).position(|byte| byte == b'.').map(|index| index + 1);
        let (name, suffix) = dot.map_or((word, &word[..0]), |dot| (&word[..dot], &word[dot + 1..]));
        let operation = if text.is_empty() {
            Operation::Nothing
        } else if let Some(operation) = self.user_operation(name).filter(|_| allows_macro) {
            operation
        } else {
            self.builtin_operation(Keyword::new(name).as_str(), operands).unwrap_or(Operation::Unknown)
        };
        Statement { label, name: if word.is_empty() { text } else { name }, suffix, operands, operation }
    }

    fn user_operation(&self, name: &str) -> Option<Operation> {
        if self.pass.operations.is_empty() {
            return None;
        }
        self.pass.operations.get(&name.to_ascii_lowercase()).cloned()
    }

    fn builtin_operation(&self, keyword: &str, operands: &str) -> Option<Operation> {
        match self.pass.cpu {
            Cpu::Z80 if keyword == "set" && scan::operands(operands).nth(1).is_none() => {
                Some(Operation::Directive(Directive::Define(Definition::Variable)))
            }
            Cpu::Z80 => z80::Mnemonic::named(keyword).map(Operation::Z80),
            Cpu::M68000 => m68000::Mnemonic::named(keyword).map(Operation::M68000),
        }
        .or_else(|| Directive::named(keyword.strip_prefix('.').unwrap_or(keyword)).map(Operation::Directive))
    }
}
