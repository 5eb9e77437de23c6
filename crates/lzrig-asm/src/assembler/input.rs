//! Where the next line comes from: a stack of files, macro calls and loops. Nothing here recurses.

use std::ops::{Range, RangeInclusive};
use std::rc::Rc;
use std::sync::Arc;

use super::Assembler;
use super::directive::Directive;
use super::macros::{MacroCall, Repetition};
use super::statement::Statement;
use super::substitution;
use crate::error::{Fallible, Mistake};
use crate::expression::Dialect;
use crate::limits::{self, Work};
use crate::scan;
use crate::symbols::LabelScope;

/// A line of a source file. Files are small enough for 32 bits, and the line table holds millions of these.
#[derive(Clone, Copy, Default)]
pub(super) struct LineSpan {
    pub(super) source: u32,
    pub(super) number: u32,
    /// The offset of the line in the source's text.
    pub(super) start: u32,
    pub(super) length: u32,
}

/// A line to assemble: a slice of a file, or what a macro made of one.
#[derive(Clone, Default)]
pub(super) struct SourceLine {
    buffer: Arc<str>,
    range: Range<usize>,
    pub(super) span: LineSpan,
}

impl SourceLine {
    pub(super) fn text(&self) -> &str {
        &self.buffer[self.range.clone()]
    }

    pub(super) fn rewritten(&self, text: String) -> Self {
        Self { range: 0..text.len(), buffer: text.into(), span: self.span }
    }
}

pub(super) type StoredLines = Rc<[SourceLine]>;

pub(super) struct NestingLevel {
    /// The line that opened it.
    pub(super) opening: SourceLine,
    /// How many conditions were open before it.
    pub(super) outer_conditions: usize,
    pub(super) input: LineSupply,
}

pub(super) enum LineSupply {
    File { next: LineSpan, last_number: usize },
    Expansion(Expansion),
}

pub(super) struct Expansion {
    pub(super) body: StoredLines,
    pub(super) next: usize,
    /// Whether its labels are its own.
    pub(super) is_scoped: bool,
    pub(super) reason: Reason,
}

pub(super) enum Reason {
    Call(MacroCall),
    Loop(Repetition),
}

/// The line of `text` at `next`, which moves on.
fn take_line(text: &Arc<str>, next: &mut LineSpan) -> SourceLine {
    let start = next.start as usize;
    let rest = &text.as_bytes()[start..];
    let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
    let span = LineSpan { length: length as u32, ..*next };
    next.number += 1;
    next.start += span.length + 1;
    SourceLine { buffer: text.clone(), range: start..start + length, span }
}

/// `first` and the lines that continue it, if there are any.
fn join_continued(first: &str, text: &Arc<str>, next: &mut LineSpan) -> Option<String> {
    let mut joined = continued(first)?.to_owned();
    while (next.start as usize) < text.len() {
        let line = take_line(text, next);
        let beginning = continued(line.text());
        joined.push_str(beginning.unwrap_or(line.text()));
        if beginning.is_none() {
            break;
        }
    }
    Some(joined)
}

/// The line without its last backslash, if that joins it to the next. One that ends a comment does not.
fn continued(line: &str) -> Option<&str> {
    line.trim_ascii_end().strip_suffix('\\').filter(|beginning| scan::without_comment(line).len() > beginning.len())
}

impl Assembler<'_> {
    pub(super) fn open_top_file(&mut self, lines: Option<RangeInclusive<usize>>) {
        let (first, last_number) = lines.map_or((1, usize::MAX), RangeInclusive::into_inner);
        let mut next = LineSpan { number: 1, ..LineSpan::default() };
        for skipped in self.sources.all[0].text.split_inclusive('\n').take(first.saturating_sub(1)) {
            next.number += 1;
            next.start += skipped.len() as u32;
        }
        let input = LineSupply::File { next, last_number };
        self.pass.levels.push(NestingLevel { opening: SourceLine::default(), outer_conditions: 0, input });
    }

    pub(super) fn include(&mut self, statement: &Statement) -> Fallible<()> {
        let file = self.sources.read(self.line.span.source as usize, statement.operands, &mut self.work)?;
        let source = self.sources.add(&file.name, &file.bytes) as u32;
        self.push_level(LineSupply::File {
            next: LineSpan { source, number: 1, ..LineSpan::default() },
            last_number: usize::MAX,
        })
    }

    pub(super) fn push_level(&mut self, input: LineSupply) -> Fallible<()> {
        if self.pass.levels.len() > limits::NESTING {
            let limit = limits::NESTING;
            return Err(Mistake::general(format!("includes, macros and loops nest deeper than the limit of {limit}")));
        }
        if matches!(input, LineSupply::Expansion(Expansion { is_scoped: true, .. })) {
            self.pass.names.scopes.push(LabelScope::Global);
            self.pass.names.renew_scope();
        }
        self.pass.levels.push(NestingLevel {
            opening: self.line.clone(),
            outer_conditions: self.pass.conditions.len(),
            input,
        });
        Ok(())
    }

    /// Leaves the innermost level, with whatever conditions are open in it.
    pub(super) fn pop_level(&mut self) {
        if let Some(level) = self.pass.levels.pop() {
            self.pass.conditions.truncate(level.outer_conditions);
            if matches!(level.input, LineSupply::Expansion(Expansion { is_scoped: true, .. })) {
                self.pass.names.scopes.pop();
            }
        }
    }

    pub(super) fn end_source(&mut self) {
        while !self.pass.levels.is_empty() {
            self.pop_level();
        }
    }

    /// Makes the next line current, or says that there is none.
    pub(super) fn advance(&mut self) -> Fallible<bool> {
        while let Some(outer_conditions) = self.pass.levels.last().map(|level| level.outer_conditions) {
            if self.advance_in_level()? {
                self.substitute_numbered_arguments()?;
                return Ok(true);
            }
            if let Some(condition) = self.pass.conditions.get(outer_conditions) {
                self.line = condition.opening.clone();
                return Err(Mistake::general("this condition has no `endif` or `endcase`"));
            }
            if !self.repeat_loop()? {
                self.pop_level();
            }
        }
        Ok(false)
    }

    pub(super) fn count_line(&mut self, length: usize) -> Fallible<()> {
        self.pass.lines_read += 1;
        if self.pass.lines_read > limits::LINES_PER_PASS {
            let limit = limits::LINES_PER_PASS;
            return Err(Mistake::general(format!("the source expands to more lines than the limit of {limit}")));
        }
        self.work.spend(length + Work::STEP)
    }

    fn advance_in_level(&mut self) -> Fallible<bool> {
        match self.pass.levels.last_mut().map(|level| &mut level.input) {
            Some(LineSupply::File { next, last_number }) => {
                let text = &self.sources.all[next.source as usize].text;
                if next.start as usize >= text.len() || next.number as usize > *last_number {
                    return Ok(false);
                }
                self.line = take_line(text, next);
                if self.pass.dialect == Dialect::As
                    && let Some(joined) = join_continued(self.line.text(), text, next)
                {
                    self.work.spend((next.start - self.line.span.start) as usize)?;
                    self.line = self.line.rewritten(joined);
                }
            }
            Some(LineSupply::Expansion(expansion)) if expansion.next < expansion.body.len() => {
                self.line = expansion.body[expansion.next].clone();
                expansion.next += 1;
                if let Some(text) = substitution::named(self.line.text(), &expansion.reason, self.pass.dialect)? {
                    self.work.spend(self.line.range.len())?;
                    self.line = self.line.rewritten(text);
                }
            }
            _ => return Ok(false),
        }
        // The line table keeps the line as it was written, which may be longer than it is now.
        self.count_line(self.line.range.len().max(self.line.span.length as usize)).map(|()| true)
    }

    /// Reads the lines up to the `endm` that closes the current line, which stays current.
    pub(super) fn read_body(&mut self, opener: &str) -> Fallible<StoredLines> {
        let opening = self.line.clone();
        let (mut body, mut depth) = (Vec::new(), 1);
        while self.advance_in_level()? {
            let code = scan::without_comment(self.line.text());
            let statement = self.parse(code);
            match statement.directive() {
                Some(Directive::Macro | Directive::Loop(_)) => depth += 1,
                Some(Directive::EndBlock) => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                if !statement.label.is_empty() {
                    body.push(self.line.rewritten(format!("{}:", statement.label)));
                }
                self.line = opening;
                return Ok(body.into());
            } else if !code.is_empty() {
                let start = self.line.range.start;
                body.push(SourceLine { range: start..start + code.len(), ..self.line.clone() });
            }
        }
        self.line = opening;
        Err(Mistake::new(opener, format!("this `{opener}` has no `endm`")))
    }

    /// How the current line was reached, the innermost step first.
    pub(super) fn chain(&self) -> Vec<String> {
        const SHOWN_AT_EACH_END: usize = 4;
        let steps = self.pass.levels.iter().skip(1).rev().map(|level| {
            let LineSpan { source, number, .. } = level.opening.span;
            let place = format!("{}:{number}", self.sources.all[source as usize].name);
            match &level.input {
                LineSupply::File { .. } => format!("included from {place}"),
                LineSupply::Expansion(Expansion { reason: Reason::Loop(_), .. }) => format!("in the loop at {place}"),
                LineSupply::Expansion(Expansion { reason: Reason::Call(call), .. }) => {
                    format!("in the macro `{}`, called at {place}", call.definition.name)
                }
            }
        });
        let mut steps: Vec<_> = steps.collect();
        if steps.len() > 2 * SHOWN_AT_EACH_END + 1 {
            let hidden = SHOWN_AT_EACH_END..steps.len() - SHOWN_AT_EACH_END;
            steps.splice(hidden.clone(), [format!("... {} more", hidden.len())]);
        }
        steps
    }
}
