//! A line of source, and how it is cut from its file: continued lines are joined, and block comments blanked.

use std::ops::Range;
use std::sync::Arc;

use crate::rules::{BareComments, LineRules};
use crate::scan;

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
pub(super) struct InputLine {
    buffer: Arc<str>,
    /// The whole line in `buffer`, as an error shows it.
    range: Range<usize>,
    /// The statement in `buffer`, without the comment and the line's other statements.
    code: Range<usize>,
    /// Whether another statement came before it on the line, so that it can have no label.
    pub(super) follows_colon: bool,
    pub(super) span: LineSpan,
}

impl InputLine {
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
    pub(super) fn cut(&mut self, length: usize) {
        self.code.end = self.code.start + self.code()[..length].trim_ascii_end().len();
    }

    /// The statement that starts `offset` bytes into this one, after a colon.
    pub(super) fn after_colon(&self, offset: usize) -> Self {
        Self { code: self.code.start + offset..self.code.end, follows_colon: true, ..self.clone() }
    }

    pub(super) fn drop_comment(&mut self, rules: &LineRules) {
        // Where a space starts a comment, `//` without one is an operator.
        let has_slash_operator = rules.bare_comments == BareComments::AtFirstSpace;
        self.cut(scan::comment_start(self.code(), has_slash_operator));
    }
}

/// The line of `text` at `next`, which moves on.
pub(super) fn take_line(text: &Arc<str>, next: &mut LineSpan) -> InputLine {
    let start = next.start as usize;
    let rest = &text.as_bytes()[start..];
    let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
    let span = LineSpan { length: length as u32, ..*next };
    next.number += 1;
    next.start += span.length + 1;
    let range = start..start + length;
    InputLine { buffer: text.clone(), code: range.clone(), range, follows_colon: false, span }
}

/// `first` and the lines that continue it, if there are any.
pub(super) fn join_continued(first: &str, mark: char, text: &Arc<str>, next: &mut LineSpan) -> Option<String> {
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
pub(super) fn blank_block_comments(line: &str, open_comments: &mut usize) -> Option<String> {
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
