//! `rept`, `while`, `irp` and the other loops.

use super::Assembler;
use super::directive::{self, Loop};
use super::input::{Expansion, LineSupply, NestingLevel, Reason, StoredLines};
use super::macros::{has_option, options_and_operands};
use super::statement::Statement;
use crate::encoder::Context;
use crate::error::{Fallible, Mistake};
use crate::expression::Value;
use crate::rules::{Privacy, Substitution};
use crate::symbols::{LabelScope, SymbolKind};
use crate::{limits, scan};

pub(super) struct Repetition {
    /// The name that stands for `item` in the body, or nothing.
    pub(super) variable: String,
    pub(super) item: String,
    rounds: Rounds,
    /// Counted from zero.
    round: i64,
}

enum Rounds {
    Count(std::ops::Range<i64>),
    While(String),
    Items(std::vec::IntoIter<String>),
}

impl Assembler<'_> {
    pub(super) fn innermost_round(&self) -> Option<i64> {
        self.pass.levels.iter().rev().find_map(|level| match &level.input {
            LineSupply::Expansion(Expansion { reason: Reason::Loop(repetition), .. }) => Some(repetition.round),
            _ => None,
        })
    }

    pub(super) fn start_loop(&mut self, kind: Loop, statement: &Statement) -> Fallible<()> {
        let (options, operands) = options_and_operands(statement.operands.trim_end_matches('{'));
        self.work.spend(operands.len() * limits::Work::STEP)?;
        let (variable, rounds) = match (kind, operands.as_slice()) {
            (Loop::Count, [count]) => ("", self.counted_rounds(count)?),
            (Loop::Count, [count, variable]) => (*variable, self.counted_rounds(count)?),
            // sjasmplus takes a limit on the rounds after the condition.
            (Loop::While, [condition] | [condition, _]) => ("", Rounds::While((*condition).to_owned())),
            (Loop::Items, [variable, items @ ..]) => {
                (*variable, Rounds::Items(items.iter().map(|&item| item.to_owned()).collect::<Vec<_>>().into_iter()))
            }
            (Loop::Characters, [variable, text]) => (*variable, self.character_rounds(text)?),
            _ => return Err(directive::wrong_operands(statement)),
        };
        let body = self.read_body(statement)?;
        self.enter_loop(body, variable, rounds, !has_option(&options, "{globalsymbols}"))
    }

    /// sjasmplus's `.3 ldi` or `.(count) ldi`.
    pub(super) fn repeat_statement(&mut self, statement: &Statement) -> Fallible<()> {
        let (operands, mut depth) = (statement.operands, 0);
        let end = scan::find_unquoted(operands, |_, byte| {
            depth += scan::depth_change(byte);
            depth <= 0 && byte.is_ascii_whitespace()
        });
        let (count, repeated) =
            operands.split_at(end.ok_or_else(|| Mistake::new(operands, "there is nothing to repeat"))?);
        let rounds = self.counted_rounds(count)?;
        self.enter_loop([self.line.rewritten(repeated.to_owned())].into(), "", rounds, false)
    }

    fn enter_loop(&mut self, body: StoredLines, variable: &str, rounds: Rounds, may_be_scoped: bool) -> Fallible<()> {
        let reason = Reason::Loop(Repetition { variable: variable.to_owned(), item: String::new(), rounds, round: -1 });
        let is_scoped = may_be_scoped && self.pass.rules.names.privacy != Privacy::Dotted;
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
        repetition.round += 1;
        if expansion.is_scoped {
            self.pass.names.renew_scope();
        }
        let item = match &mut repetition.rounds {
            Rounds::Count(rounds) if repetition.variable.is_empty() => rounds.next().map(|_| String::new()),
            Rounds::Count(rounds) => rounds.next().map(|round| round.to_string()),
            Rounds::Items(items) => items.next(),
            Rounds::While(condition) => {
                let (condition, rounds) = (condition.clone(), repetition.round + 1);
                return self.goes_on(&condition, rounds);
            }
        };
        let Some(item) = item else { return Ok(false) };
        repetition.item = item;
        let counts_in_symbol =
            matches!(self.pass.rules.lines.substitution, Substitution::Defines { .. } | Substitution::Backslashes);
        if counts_in_symbol && !repetition.variable.is_empty() {
            let (variable, is_count) = (repetition.variable.clone(), matches!(repetition.rounds, Rounds::Count(_)));
            if !is_count {
                return Err(Mistake::general(format!("{} has no such loop", self.pass.rules.name())));
            }
            let round = Value::Integer(repetition.round);
            self.define_name(&variable, LabelScope::Global, SymbolKind::Variable, round)?;
        }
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
