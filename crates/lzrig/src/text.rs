//! Numbers, tables and users' text, as a terminal shows them.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: impl fmt::Display) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (index, digit) in digits.char_indices() {
        if text.ends_with(|last: char| last.is_ascii_digit()) && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 byte`, `2,048 bytes`.
pub(crate) fn counted(number: impl fmt::Display, noun: &str) -> String {
    let number = grouped(number);
    format!("{number} {noun}{}", if number == "1" { "" } else { "s" })
}

/// A quotient to one decimal, or a dash where there is none.
pub(crate) fn per(amount: u64, units: usize) -> String {
    if units == 0 { "-".into() } else { format!("{:.1}", amount as f64 / units as f64) }
}

/// Spells out whatever would move the cursor or reorder the line.
pub(crate) fn harmless(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// As [`harmless`], for a message of several lines.
pub(crate) fn harmless_lines(text: &str) -> String {
    text.lines().map(source_line).collect::<Vec<_>>().join("\n")
}

/// A line of source, its tabs turned into spaces.
pub(crate) fn source_line(text: &str) -> String {
    let mut line = String::new();
    for (index, piece) in text.trim_end().split('\t').enumerate() {
        if index > 0 {
            line += &" ".repeat(8 - line.width() % 8);
        }
        line += &harmless(piece);
    }
    line
}

/// A bar on standard error, if that is a terminal.
pub(crate) fn progress_bar(steps: usize, is_wanted: bool) -> indicatif::ProgressBar {
    if is_wanted && steps > 1 { indicatif::ProgressBar::new(steps as u64) } else { indicatif::ProgressBar::hidden() }
}

/// Aligned columns. A heading that starts with `>` marks a column of numbers, set to the right.
pub(crate) struct Table {
    to_right: Vec<bool>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(headings: &[&str]) -> Self {
        Self {
            to_right: headings.iter().map(|heading| heading.starts_with('>')).collect(),
            rows: vec![headings.iter().map(|heading| heading.trim_start_matches('>').to_owned()).collect()],
        }
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| harmless(&cell)).collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest =
            |column| self.rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max();
        let widths: Vec<usize> = (0..self.to_right.len()).map(|column| widest(column).unwrap_or(0)).collect();
        for row in &self.rows {
            let mut line = String::new();
            for ((cell, width), &to_right) in row.iter().zip(&widths).zip(&self.to_right) {
                let gap = " ".repeat(width - cell.width());
                line += &if to_right { format!("{gap}{cell}  ") } else { format!("{cell}{gap}  ") };
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_grouped_in_threes() {
        assert_eq!([0, 999, 1000, -123_456, 1_234_567].map(grouped), ["0", "999", "1,000", "-123,456", "1,234,567"]);
    }

    #[test]
    fn a_cell_cannot_steer_the_terminal_or_break_its_row() {
        let mut table = Table::new(&["file", ">n"]);
        table.row(["a\n\u{1b}[2J".into(), "1".into()]);
        table.row(["音楽".into(), "22".into()]);
        assert_eq!(table.to_string(), "file           n\na\\n\\u{1b}[2J   1\n音楽          22\n");
    }
}
