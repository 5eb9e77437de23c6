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
use crate::limits::{self, Work};
use crate::rules::{BareComments, LabelColumn, LineRules, SJASMPLUS, Substitution, USUAL};
use crate::{File, scan};

/// A line of a source file. Files are small enough for 32 bits, and the line table holds millions of these.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LineSpan {
    pub(super) source: u32,
    pub(super) number: u32,
    /// The offset of the line in the source's text.
    pub(super) start: u32,
    pub(super) length: u32,
}

/// A statement to assemble, in its line: a slice of a file, or what a macro made of one.
#[derive(Clone, Default)]
pub(super) struct SourceLine {
    buffer: Arc<str>,
    /// The whole line in `buffer`, as an error shows it.
    range: Range<usize>,
    /// The statement in `buffer`, without the comment and the line's other statements.
    code: Range<usize>,
    /// Whether another statement came before it on the line, so that it can have no label.
    pub(super) follows_colon: bool,
    pub(super) span: LineSpan,
}

impl SourceLine {
    pub(super) fn text(&self) -> &str {
        &self.buffer[self.range.clone()]
    }

    pub(super) fn code(&self) -> &str {
        &self.buffer[self.code.clone()]
    }

    pub(super) fn rewritten(&self, text: String) -> Self {
        Self { range: 0..text.len(), code: 0..text.len(), buffer: text.into(), ..*self }
    }

    /// Ends the statement after `length` bytes.
    fn cut(&mut self, length: usize) {
        self.code.end = self.code.start + self.code()[..length].trim_ascii_end().len();
    }

    fn drop_comment(&mut self, rules: &LineRules) {
        // Where a space starts a comment, `//` without one is an operator.
        let has_slash_operator = rules.bare_comments == BareComments::AtFirstSpace;
        self.cut(scan::comment_start(self.code(), has_slash_operator));
    }
}

pub(super) type StoredLines = Rc<[SourceLine]>;

pub(super) struct NestingLevel {
    /// The line that opened it.
    pub(super) opening: SourceLine,
    /// How many conditions were open before it.
    pub(super) outer_conditions: usize,
    /// How many scopes were open before it.
    outer_scopes: usize,
    /// The statements of the current line that are still to come.
    rest_of_line: Option<SourceLine>,
    pub(super) input: LineSupply,
}

pub(super) enum LineSupply {
    File { next: LineSpan, last_number: usize, open_comments: usize },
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
    let range = start..start + length;
    SourceLine { buffer: text.clone(), code: range.clone(), range, follows_colon: false, span }
}

/// `first` and the lines that continue it, if there are any.
fn join_continued(first: &str, mark: char, text: &Arc<str>, next: &mut LineSpan) -> Option<String> {
    let mut joined = continued(first, mark)?.to_owned();
    while (next.start as usize) < text.len() {
        let line = take_line(text, next);
        let beginning = continued(line.text(), mark);
        joined.push_str(beginning.unwrap_or(line.text()));
        if beginning.is_none() {
            break;
        }
    }
    Some(joined)
}

/// The line without the `mark` at its end, if that joins it to the next. One that ends a comment does not.
fn continued(line: &str, mark: char) -> Option<&str> {
    line.trim_ascii_end().strip_suffix(mark).filter(|beginning| scan::without_comment(line).len() > beginning.len())
}

/// `line` with spaces in place of what is inside `/*` and `*/`, if there is any such text. These comments nest.
fn blank_block_comments(line: &str, open_comments: &mut usize) -> Option<String> {
    if *open_comments == 0 && !line.contains("/*") {
        return None;
    }
    let (mut bytes, mut index) = (line.as_bytes().to_vec(), 0);
    while index < bytes.len() {
        let blanked = match (&line.as_bytes()[index..], *open_comments) {
            ([b'/', b'*', ..], _) => {
                *open_comments += 1;
                2
            }
            ([b'*', b'/', ..], 1..) => {
                *open_comments -= 1;
                2
            }
            (_, 1..) => 1,
            ([b';', ..] | [b'/', b'/', ..], _) => break,
            _ => {
                index = scan::string_end(line.as_bytes(), index).unwrap_or(index + 1);
                continue;
            }
        };
        bytes[index..index + blanked].fill(b' ');
        index += blanked;
    }
    Some(String::from_utf8_lossy(&bytes).into_owned()).filter(|blanked| blanked != line)
}

impl Assembler<'_> {
    pub(super) fn open_top_file(&mut self, lines: Option<RangeInclusive<usize>>) {
        let (first, last_number) = lines.map_or((1, usize::MAX), RangeInclusive::into_inner);
        let mut next = LineSpan { number: 1, ..LineSpan::default() };
        for skipped in self.sources.all[0].text.split_inclusive('\n').take(first.saturating_sub(1)) {
            next.number += 1;
            next.start += skipped.len() as u32;
        }
        let input = LineSupply::File { next, last_number, open_comments: 0 };
        let opening = SourceLine::default();
        self.pass.levels.push(NestingLevel {
            opening,
            outer_conditions: 0,
            outer_scopes: 0,
            rest_of_line: None,
            input,
        });
    }

    pub(super) fn read_file(&mut self, operand: &str) -> Fallible<Rc<File>> {
        let is_joined = self.pass.rules.grammar.has_sjasmplus_operands
            && operand.starts_with(['"', '\''])
            && scan::find_unquoted(operand, |_, byte| byte == b'.').is_some();
        let joined = if is_joined { Some(self.value(operand)?.to_text()) } else { None };
        let joined = joined.as_deref().map(String::from_utf8_lossy);
        self.sources.read(self.line.span.source as usize, joined.as_deref().unwrap_or(operand), &mut self.work)
    }

    pub(super) fn include(&mut self, statement: &Statement) -> Fallible<()> {
        let file = self.read_file(statement.operands)?;
        let source = self.sources.add(&file.name, &file.bytes) as u32;
        self.push_level(LineSupply::File {
            next: LineSpan { source, number: 1, ..LineSpan::default() },
            last_number: usize::MAX,
            open_comments: 0,
        })
    }

    pub(super) fn push_level(&mut self, input: LineSupply) -> Fallible<()> {
        if self.pass.levels.len() > limits::NESTING {
            let limit = limits::NESTING;
            return Err(Mistake::general(format!("includes, macros and loops nest deeper than the limit of {limit}")));
        }
        let (outer_conditions, outer_scopes) = (self.pass.conditions.len(), self.pass.names.scopes.len());
        if matches!(input, LineSupply::Expansion(Expansion { is_scoped: true, .. })) {
            self.pass.names.open_scope();
        }
        let opening = self.line.clone();
        self.pass.levels.push(NestingLevel { opening, outer_conditions, outer_scopes, rest_of_line: None, input });
        Ok(())
    }

    /// Leaves the innermost level, with whatever conditions are open in it.
    pub(super) fn pop_level(&mut self) -> Fallible<()> {
        self.end_label_sizes(self.pass.levels.len(), true)?;
        if let Some(level) = self.pass.levels.pop() {
            self.pass.conditions.truncate(level.outer_conditions);
            if matches!(level.input, LineSupply::Expansion(Expansion { is_scoped: true, .. })) {
                self.pass.names.scopes.truncate(level.outer_scopes);
            }
        }
        Ok(())
    }

    pub(super) fn end_source(&mut self) -> Fallible<()> {
        while !self.pass.levels.is_empty() {
            self.pop_level()?;
        }
        Ok(())
    }

    /// Makes the next statement current, or says that there is none.
    pub(super) fn advance(&mut self) -> Fallible<bool> {
        while let Some(outer_conditions) = self.pass.levels.last().map(|level| level.outer_conditions) {
            if self.advance_in_level()? {
                self.substitute_late()?;
                return Ok(true);
            }
            if let Some(condition) = self.pass.conditions.get(outer_conditions) {
                self.line = condition.opening.clone();
                return Err(Mistake::general("this condition has no `endif` or `endcase`"));
            }
            if !self.repeat_loop()? {
                self.pop_level()?;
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

    /// Makes the replacements that wait until a statement runs, so that they follow a `shift` or `define` in a loop.
    pub(super) fn substitute_late(&mut self) -> Fallible<()> {
        let line = self.line.clone();
        let text = match self.pass.rules.lines.substitution {
            Substitution::Defines { between_underscores } => self.expand_defines(&line, between_underscores)?,
            Substitution::Backslashes => self.expand_backslashes(&line)?,
            Substitution::Everywhere | Substitution::WholeWords => self.expand_numbered_arguments(&line)?,
        };
        if let Some(text) = text {
            self.work.spend(text.len())?;
            self.line = line.rewritten(text);
            self.line.drop_comment(&self.pass.rules.lines);
        }
        Ok(())
    }

    /// Makes the innermost level's next statement current, or says that it has none.
    pub(super) fn advance_in_level(&mut self) -> Fallible<bool> {
        match self.pass.levels.last_mut().and_then(|level| level.rest_of_line.take()) {
            Some(rest) => self.line = rest,
            None if self.take_next_line()? => self.line.drop_comment(&self.pass.rules.lines),
            None => return Ok(false),
        }
        // The line table keeps the line as it was written, which may be longer than it is now.
        self.count_line(self.line.range.len().max(self.line.span.length as usize))?;
        if self.pass.rules.lines.has_colon_statements && self.line.code().contains(':') {
            self.split_at_colon();
        }
        Ok(true)
    }

    fn take_next_line(&mut self) -> Fallible<bool> {
        let rules = self.pass.rules.lines;
        match self.pass.levels.last_mut().map(|level| &mut level.input) {
            Some(LineSupply::File { next, last_number, open_comments }) => {
                let text = &self.sources.all[next.source as usize].text;
                if next.start as usize >= text.len() || next.number as usize > *last_number {
                    return match open_comments {
                        0 => Ok(false),
                        _ => Err(Mistake::general("the file ends inside a `/*` comment")),
                    };
                }
                self.line = take_line(text, next);
                if let Some(joined) =
                    rules.continuation.and_then(|mark| join_continued(self.line.text(), mark, text, next))
                {
                    self.work.spend((next.start - self.line.span.start) as usize)?;
                    self.line = self.line.rewritten(joined);
                }
                if rules.has_block_comments
                    && let Some(blanked) = blank_block_comments(self.line.text(), open_comments)
                {
                    self.pass.misfits.add(self.pass.rules.row);
                    self.line = self.line.rewritten(blanked);
                }
            }
            Some(LineSupply::Expansion(expansion)) if expansion.next < expansion.body.len() => {
                self.line = expansion.body[expansion.next].clone();
                expansion.next += 1;
                if let Some(text) = substitution::named(self.line.code(), &expansion.reason, rules.substitution)? {
                    self.work.spend(self.line.range.len())?;
                    self.line = self.line.rewritten(text);
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Leaves what follows the current statement's colon for later.
    fn split_at_colon(&mut self) {
        let code = self.line.code();
        let has_size_tags =
            matches!(self.pass.rules.lines.labels, LabelColumn::FirstOnly | LabelColumn::FirstUnlessDirective);
        let (length, rest_start) = if has_size_tags && self.line.follows_colon && code.starts_with(':') {
            // The second colon of `::` is a statement of its own.
            (1, 1)
        } else {
            let statement = self.parse(&self.line);
            let operands = statement.operands;
            // Free text and a path such as `c:\lib` may hold colons.
            let takes_text = matches!(
                statement.directive(),
                Some(Directive::Fail | Directive::Note | Directive::Include | Directive::IncludeBinary)
            );
            let is_separator = |index: usize, byte| {
                byte == b':'
                    && (!takes_text || has_size_tags || operands[..index].trim_ascii_end().ends_with(['"', '\'']))
            };
            let Some(colon) = scan::find_unquoted(operands, is_separator) else { return };
            let length = code.len() - operands.len() + colon;
            (length, length + 1)
        };
        let code = self.line.code.start + rest_start..self.line.code.end;
        let rest = SourceLine { code, follows_colon: true, ..self.line.clone() };
        self.line.cut(length);
        self.pass.misfits.add(USUAL | SJASMPLUS);
        if let Some(level) = self.pass.levels.last_mut() {
            level.rest_of_line = Some(rest);
        }
    }

    /// Reads the statements up to the `endm` that closes the current one, which stays current.
    pub(super) fn read_body(&mut self, opener: &Statement) -> Fallible<StoredLines> {
        let opening = self.line.clone();
        // A macro that another defines keeps the outer one's arguments.
        let substitutes = opener.directive() == Some(Directive::Macro)
            && self.pass.rules.lines.substitution == Substitution::Backslashes
            && self.innermost_call().is_some();
        let (mut body, mut depth) = (Vec::new(), 1);
        while self.advance_in_level()? {
            if substitutes {
                self.substitute_late()?;
            }
            let statement = self.parse(&self.line);
            match statement.directive() {
                Some(Directive::Macro | Directive::Loop(_)) => depth += 1,
                Some(Directive::EndBlock) => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                self.pass.misfits.add(statement.owners);
                if !statement.label.is_empty() {
                    let mut label = self.line.clone();
                    label.cut(statement.name.as_ptr().addr() - self.line.code().as_ptr().addr());
                    body.push(label);
                }
                self.line = opening;
                return Ok(body.into());
            } else if !self.line.code().is_empty() {
                body.push(self.line.clone());
            }
        }
        self.line = opening;
        Err(Mistake::new(opener.name, format!("this `{}` has no `endm`", opener.name)))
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
