//! Where the cycles go: by source line, and by element of the stream.

use std::collections::BTreeMap;

use lzrig_codecs::{Element, Kind};
use serde::Serialize;

use super::{Job, Settings, watch};
use crate::error::Result;
use crate::image::{CodeImage, SourceLine};
use crate::routine::Routine;

/// The cycles of one routine on one stream.
#[derive(Debug, Serialize)]
pub struct Profile {
    /// The whole source in order, comments too; for a binary, the instructions that ran.
    pub lines: Vec<ProfiledLine>,
    /// Totals for each form of token, or of its like in a format that has no tokens.
    pub tokens: Vec<FormTotal>,
    /// Every element with its cycles: those from the previous element's last write up to its own.
    #[serde(skip)]
    pub elements: Vec<(Element, u64)>,
}

/// One line's share.
#[derive(Clone, Debug, Serialize)]
pub struct ProfiledLine {
    /// The file that it stands in.
    pub file: String,
    /// Its number; none in a binary.
    pub line: Option<usize>,
    /// None for a line without code.
    pub address: Option<u32>,
    /// As it was written, or disassembled.
    pub text: String,
    /// How many of its instructions ran.
    pub executions: u64,
    /// What they took.
    pub cycles: u64,
}

/// The share of all elements of one form.
#[derive(Debug, Default, Serialize)]
pub struct FormTotal {
    /// The form's name.
    pub token: &'static str,
    /// How many there are.
    pub count: usize,
    /// What they write.
    pub output_bytes: usize,
    /// What they take.
    pub cycles: u64,
}

#[derive(Default)]
struct Tally {
    executions: u64,
    cycles: u64,
    disassembly: String,
}

impl Profile {
    /// Steps through the job.
    ///
    /// # Errors
    /// Those of [`run`](super::run).
    pub fn take(routine: &Routine, job: &Job, settings: Settings) -> Result<Self> {
        let mut elements: Vec<_> = job.elements().into_iter().map(|element| (element, 0)).collect();
        let mut tallies: BTreeMap<u32, Tally> = BTreeMap::new();
        let mut code = None;
        let (mut current, mut written) = (0, 0);
        watch(routine, job, settings, |stage, step, processor| {
            code.get_or_insert_with(|| stage.code.clone());
            let tally = tallies
                .entry(step.pc)
                .or_insert_with(|| Tally { disassembly: processor.disassemble(step.pc).0, ..Tally::default() });
            tally.executions += 1;
            tally.cycles += u64::from(step.cycles);

            let first = stage.call.output_offset;
            while written < first + stage.destination.bytes()
                && stage.destination.byte(processor, written - first).is_some()
            {
                written += 1;
            }
            if let Some((_, cycles)) = elements.get_mut(current) {
                *cycles += u64::from(step.cycles);
            }
            // An end marker lasts until the return; a format without one leaves that to its last token.
            let is_done = |(element, _): &(Element, u64)| match element.kind {
                Kind::End => element.output_end() <= written && step.returned,
                // A table of codes writes nothing, and building it lasts until the first write.
                Kind::Skip if element.token.is_none() => element.output_end() < written,
                _ => element.output_end() <= written,
            };
            while current + 1 < elements.len() && is_done(&elements[current]) {
                current += 1;
            }
            true
        })?;
        let lines = code.map(|code| by_line(routine, &code, tallies)).unwrap_or_default();
        Ok(Self { lines, tokens: by_form(&elements), elements })
    }
}

fn by_form(elements: &[(Element, u64)]) -> Vec<FormTotal> {
    let mut totals: BTreeMap<&str, FormTotal> = BTreeMap::new();
    for (element, cycles) in elements {
        let total =
            totals.entry(element.form).or_insert_with(|| FormTotal { token: element.form, ..FormTotal::default() });
        total.count += 1;
        total.output_bytes += element.output_bytes;
        total.cycles += cycles;
    }
    let mut totals: Vec<_> = totals.into_values().collect();
    totals.sort_by_key(|total| std::cmp::Reverse(total.cycles));
    totals
}

fn by_line(routine: &Routine, code: &CodeImage, tallies: BTreeMap<u32, Tally>) -> Vec<ProfiledLine> {
    let mut lines = Vec::new();
    let mut index_of = BTreeMap::new();
    let excerpt = routine.body.as_ref().and_then(|body| body.lines());
    for (order, (file, text)) in code.sources.iter().enumerate() {
        let numbered = (1..)
            .zip(text.lines())
            .filter(|(number, _)| order > 0 || excerpt.is_none_or(|lines| lines.contains(number)));
        for (number, text) in numbered {
            index_of.insert((&**file, number), lines.len());
            lines.push(ProfiledLine {
                file: file.to_string(),
                line: Some(number),
                address: None,
                text: text.into(),
                executions: 0,
                cycles: 0,
            });
        }
    }
    let index_of = |line: &SourceLine| index_of.get(&(&*line.file, line.number)).copied();
    for line in &code.lines {
        if let Some(index) = index_of(line) {
            lines[index].address.get_or_insert(line.address);
        }
    }
    for (address, Tally { executions, cycles, disassembly }) in tallies {
        match code.line_at(address).and_then(index_of) {
            Some(index) => {
                lines[index].executions += executions;
                lines[index].cycles += cycles;
            }
            None => lines.push(ProfiledLine {
                // A built program may know a line whose file is not at hand.
                file: code.line_at(address).map_or(code.file.clone(), |line| line.file.to_string()),
                line: code.line_at(address).map(|line| line.number),
                address: Some(address),
                text: disassembly,
                executions,
                cycles,
            }),
        }
    }
    lines
}
