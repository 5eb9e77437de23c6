//! The text of the table that an image shows.
//!
//! `Heading` is `HEADING_ROWS` rows of `COLUMNS` characters, and `Labels` has `LABEL_COLUMNS` characters for each file.
//! The loader adds the time that it measures and the verdict.

use lzrig_machine::Machine;

use super::loader::LoaderSymbols;
use super::{Figure, TableRow};

const HEADING_ROWS: u32 = 4;
const FILES_PER_PAGE: u32 = 18;
const TIME_COLUMNS: usize = 7;
const VERDICT_COLUMNS: usize = 5;

pub(super) fn defines(items: &[TableRow], columns: usize) -> LoaderSymbols {
    vec![
        ("FILE_COUNT", items.len() as u32),
        ("FILES_PER_PAGE", FILES_PER_PAGE),
        ("HEADING_ROWS", HEADING_ROWS),
        ("COLUMNS", columns as u32),
        ("LABEL_COLUMNS", (columns - TIME_COLUMNS - VERDICT_COLUMNS) as u32),
    ]
}

pub(super) fn heading(routine: &str, machine: Machine, columns: usize) -> String {
    let titles = format!("{}{:>TIME_COLUMNS$}", row("file", "lzrig", columns), "here");
    [routine, &format!("In frames. Built for {machine}"), "", &titles].map(|line| fitted(line, columns)).concat()
}

pub(super) fn labels(items: &[TableRow], figures: &[Figure], columns: usize) -> String {
    let label = |(item, figure): (&TableRow, &Figure)| match figure.problem {
        None => row(&item.name, &format!("{:.2}", figure.frames), columns),
        Some(_) => row(&item.name, "fails", columns),
    };
    items.iter().zip(figures).map(label).collect()
}

fn row(name: &str, time: &str, columns: usize) -> String {
    format!("{}{time:>TIME_COLUMNS$}", fitted(name, columns - 2 * TIME_COLUMNS - VERDICT_COLUMNS))
}

/// Exactly `columns` characters that the font has. A path that is too long keeps its end.
pub(super) fn fitted(text: &str, columns: usize) -> String {
    let text: String =
        text.chars().map(|character| if matches!(character, ' '..='~') { character } else { '?' }).collect();
    if text.len() > columns { format!("~{}", &text[text.len() + 1 - columns..]) } else { format!("{text:columns$}") }
}
