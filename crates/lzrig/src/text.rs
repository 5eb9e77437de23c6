//! Tables and progress bars, as a terminal shows them.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;

pub(crate) use lzrig_rig::text::{counted, grouped, harmless, harmless_lines, per, source_line};
use unicode_width::UnicodeWidthStr;

/// A bar on standard error, if that is a terminal.
#[cfg(feature = "cli")]
pub(crate) fn progress_bar(steps: usize, is_wanted: bool) -> indicatif::ProgressBar {
    if is_wanted && steps > 1 { indicatif::ProgressBar::new(steps as u64) } else { indicatif::ProgressBar::hidden() }
}

/// The items that have equal keys, in the order in which each key first appears.
pub(crate) fn grouped_by<T, K: Eq + Hash>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let (mut groups, mut indices) = (Vec::<Vec<T>>::new(), HashMap::new());
    for item in items {
        let index = *indices.entry(key(&item)).or_insert(groups.len());
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(item);
    }
    groups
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
    fn a_cell_cannot_steer_the_terminal_or_break_its_row() {
        let mut table = Table::new(&["file", ">n"]);
        table.row(["a\n\u{1b}[2J".into(), "1".into()]);
        table.row(["音楽".into(), "22".into()]);
        assert_eq!(table.to_string(), "file           n\na\\n\\u{1b}[2J   1\n音楽          22\n");
    }
}
