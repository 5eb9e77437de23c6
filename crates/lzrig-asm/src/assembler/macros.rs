//! Defining and calling macros, and running loops.

use std::collections::VecDeque;
use std::rc::Rc;

use super::Assembler;
use super::directive::{self, Loop};
use super::input::{Expansion, LineSupply, NestingLevel, Reason, StoredLines};
use super::names::check_name;
use super::statement::{Operation, Statement};
use super::substitution;
use crate::encoder::Context;
use crate::error::{Fallible, Mistake};
use crate::expression::Value;
use crate::limits;
use crate::scan::{self, Keyword};

pub(super) struct Macro {
    pub(super) name: String,
    /// Each with its default.
    pub(super) parameters: Vec<(String, String)>,
    body: StoredLines,
    /// `{INTLABEL}`: the body places the caller's label, as `__LABEL__`.
    pub(super) takes_label: bool,
    is_scoped: bool,
}

pub(super) struct MacroCall {
    pub(super) definition: Rc<Macro>,
    pub(super) arguments: VecDeque<String>,
    pub(super) label: String,
    pub(super) suffix: String,
    /// Different for each call of a pass.
    pub(super) serial: usize,
}

pub(super) struct Repetition {
    /// The name that stands for `item` in the body, or nothing.
    pub(super) variable: String,
    pub(super) item: String,
    rounds: Rounds,
}

enum Rounds {
    Count(std::ops::Range<i64>),
    /// The condition, and the rounds so far.
    While(String, i64),
    Items(std::vec::IntoIter<String>),
}

/// Splits AS's options in braces from the other operands.
fn options_and_operands(text: &str) -> (Vec<&str>, Vec<&str>) {
    scan::operands(text).partition(|operand| operand.starts_with('{') && operand.ends_with('}'))
}

fn has_option(options: &[&str], wanted: &str) -> bool {
    options.iter().any(|option| Keyword::new(option).as_str() == wanted)
}

impl Assembler<'_> {
    pub(super) fn define_macro(&mut self, statement: &Statement) -> Fallible<()> {
        // pasmo and sjasmplus also put the name after `macro`.
        let (name, parameters) = match statement.label {
            "" => statement.operands.split_once([' ', '\t', ',']).unwrap_or((statement.operands, "")),
            label => (label, statement.operands),
        };
        check_name(name)?;
        let (options, mut parameters) = options_and_operands(parameters);
        parameters.retain(|parameter| !parameter.is_empty());
        check_parameter_count(parameters.len())?;
        let parameters = parameters.into_iter().map(|parameter| {
            let (name, default) = parameter.split_once('=').unwrap_or((parameter, ""));
            check_name(name.trim_ascii()).map(|()| (name.trim_ascii().to_owned(), default.trim_ascii().to_owned()))
        });
        let definition = Macro {
            name: name.to_owned(),
            parameters: parameters.collect::<Fallible<_>>()?,
            body: self.read_body(statement.name)?,
            takes_label: has_option(&options, "{intlabel}"),
            is_scoped: !has_option(&options, "{globalsymbols}"),
        };
        self.add_operation(name, Operation::Macro(Rc::new(definition)))
    }

    pub(super) fn add_operation(&mut self, name: &str, operation: Operation) -> Fallible<()> {
        match self.pass.operations.insert(name.to_ascii_lowercase(), operation) {
            Some(_) => Err(Mistake::new(name, format!("`{name}` is already a macro or structure"))),
            None => Ok(()),
        }
    }

    pub(super) fn call(&mut self, definition: Rc<Macro>, statement: &Statement) -> Fallible<()> {
        let mut arguments = VecDeque::new();
        for argument in scan::operands(statement.operands) {
            self.work.spend(limits::Work::STEP)?;
            let by_name =
                argument.split_once('=').filter(|(_, value)| !value.starts_with('=')).and_then(|(name, value)| {
                    let index = definition.parameters.iter().position(|(other, _)| other == name.trim_ascii())?;
                    Some((index, value.trim_ascii()))
                });
            let (index, value) = by_name.unwrap_or((arguments.len(), argument));
            arguments.resize(arguments.len().max(index + 1), String::new());
            arguments[index] = value.to_owned();
        }
        let (label, suffix) = (statement.label.to_owned(), statement.suffix.to_owned());
        let (body, is_scoped) = (definition.body.clone(), definition.is_scoped);
        let reason = Reason::Call(MacroCall { definition, arguments, label, suffix, serial: self.pass.lines_read });
        self.push_level(LineSupply::Expansion(Expansion { body, next: 0, is_scoped, reason }))
    }

    pub(super) fn innermost_call(&mut self) -> Option<&mut MacroCall> {
        self.pass.levels.iter_mut().rev().find_map(|level| match &mut level.input {
            LineSupply::Expansion(Expansion { reason: Reason::Call(call), .. }) => Some(call),
            _ => None,
        })
    }

    pub(super) fn shift(&mut self, statement: &Statement) -> Fallible<()> {
        let call = self.innermost_call().ok_or_else(|| Mistake::new(statement.name, "`shift` is outside any macro"))?;
        call.arguments.pop_front();
        Ok(())
    }

    /// `\1` is replaced when its line runs, and not when a loop's body is read, so it follows a `shift` in the loop.
    pub(super) fn substitute_numbered_arguments(&mut self) -> Fallible<()> {
        if self.pass.levels.len() > 1 && self.line.text().contains('\\') {
            let line = self.line.clone();
            if let Some(call) = self.innermost_call() {
                self.line = line.rewritten(substitution::numbered(line.text(), call)?);
                self.work.spend(self.line.text().len())?;
            }
        }
        Ok(())
    }

    pub(super) fn exit_expansion(&mut self, statement: &Statement) -> Fallible<()> {
        if !matches!(self.pass.levels.last(), Some(NestingLevel { input: LineSupply::Expansion(_), .. })) {
            return Err(Mistake::new(statement.name, format!("`{}` is outside any macro or loop", statement.name)));
        }
        self.pop_level();
        Ok(())
    }

    pub(super) fn start_loop(&mut self, kind: Loop, statement: &Statement) -> Fallible<()> {
        let (options, operands) = options_and_operands(statement.operands);
        self.work.spend(operands.len() * limits::Work::STEP)?;
        let (variable, rounds) = match (kind, operands.as_slice()) {
            (Loop::Count, [count]) => ("", self.counted_rounds(count)?),
            (Loop::Count, [count, variable]) => (*variable, self.counted_rounds(count)?),
            (Loop::While, [condition]) => ("", Rounds::While((*condition).to_owned(), 0)),
            (Loop::Items, [variable, items @ ..]) => {
                (*variable, Rounds::Items(items.iter().map(|&item| item.to_owned()).collect::<Vec<_>>().into_iter()))
            }
            (Loop::Characters, [variable, text]) => (*variable, self.character_rounds(text)?),
            _ => return Err(directive::wrong_operands(statement)),
        };
        let body = self.read_body(statement.name)?;
        let reason = Reason::Loop(Repetition { variable: variable.to_owned(), item: String::new(), rounds });
        let is_scoped = !has_option(&options, "{globalsymbols}");
        // It starts at its end, where the decision to go round is made.
        self.push_level(LineSupply::Expansion(Expansion { next: body.len(), body, is_scoped, reason }))
    }

    fn counted_rounds(&mut self, text: &str) -> Fallible<Rounds> {
        let count = self.integer(text)?.unwrap_or(0);
        if count > limits::REPEATS {
            self.complain(Mistake::new(
                text,
                format!("{count} repeats are more than the limit of {}", limits::REPEATS),
            ));
            return Ok(Rounds::Count(0..0));
        }
        Ok(Rounds::Count(0..count))
    }

    fn character_rounds(&mut self, text: &str) -> Fallible<Rounds> {
        let bytes = match self.value(text)? {
            Value::Unknown => Vec::new(),
            value => value.to_text(),
        };
        self.work.spend(bytes.len() * limits::Work::STEP)?;
        let items = bytes.into_iter().map(|byte| match byte {
            b'\\' | b'"' | b'\'' | 0x80.. => format!("\\x{byte:02X}"),
            _ => char::from(byte).to_string(),
        });
        Ok(Rounds::Items(items.collect::<Vec<_>>().into_iter()))
    }

    /// At the end of the innermost level: starts its next round, if it is a loop that has one.
    pub(super) fn repeat_loop(&mut self) -> Fallible<bool> {
        let Some(NestingLevel { opening, input: LineSupply::Expansion(expansion), .. }) = self.pass.levels.last_mut()
        else {
            return Ok(false);
        };
        let Reason::Loop(repetition) = &mut expansion.reason else { return Ok(false) };
        self.line = opening.clone();
        expansion.next = 0;
        if expansion.is_scoped {
            self.pass.names.renew_scope();
        }
        let item = match &mut repetition.rounds {
            Rounds::Count(rounds) if repetition.variable.is_empty() => rounds.next().map(|_| String::new()),
            Rounds::Count(rounds) => rounds.next().map(|round| round.to_string()),
            Rounds::Items(items) => items.next(),
            Rounds::While(condition, rounds) => {
                *rounds += 1;
                let (condition, rounds) = (condition.clone(), *rounds);
                return self.goes_on(&condition, rounds);
            }
        };
        let Some(item) = item else { return Ok(false) };
        repetition.item = item;
        self.work.spend(limits::Work::STEP).map(|()| true)
    }

    fn goes_on(&mut self, condition: &str, round: i64) -> Fallible<bool> {
        self.count_line(condition.len())?;
        let holds = self.integer(condition)?.is_some_and(|value| value != 0);
        if holds && round > limits::REPEATS {
            return Err(Mistake::general(format!("the loop repeats more than the limit of {} times", limits::REPEATS)));
        }
        Ok(holds)
    }
}

pub(super) fn check_parameter_count(count: usize) -> Fallible<()> {
    if count > limits::PARAMETERS {
        return Err(Mistake::general(format!("there are more parameters than the limit of {}", limits::PARAMETERS)));
    }
    Ok(())
}
