//! Where the cycles go: by source line, and by token.

use std::collections::BTreeMap;
use std::sync::Arc;

use lzrig_codecs::Placed;
use serde::Serialize;

use super::{Job, Settings, watch};
use crate::error::Result;
use crate::routine::{Code, Routine};

#[derive(Debug, Serialize)]
pub(crate) struct Profile {
    /// The whole source in order, comments too; for a binary, the instructions that ran.
    pub lines: Vec<ProfiledLine>,
    /// Totals for each form of token.
    pub tokens: Vec<FormTotal>,
    /// Every token with its cycles: those from the previous token's last write up to its own.
    #[serde(skip)]
    pub each_token: Vec<(Placed, u64)>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ProfiledLine {
    pub file: String,
    /// None in a binary.
    pub line: Option<usize>,
    /// None for a line without code.
    pub address: Option<u32>,
    pub text: String,
    pub executions: u64,
    pub cycles: u64,
}

#[derive(Debug, Default, Serialize)]
pub(crate) struct FormTotal {
    pub token: &'static str,
    pub count: usize,
    pub output_bytes: usize,
    pub cycles: u64,
}

#[derive(Default)]
struct Tally {
    executions: u64,
    cycles: u64,
    disassembly: String,
}

impl Profile {
    pub(crate) fn take(routine: &Routine, job: &Job, settings: Settings) -> Result<Self> {
        let mut each_token: Vec<_> = job.tokens().into_iter().map(|placed| (placed, 0)).collect();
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

            let call_end = stage.call.output_offset + stage.layout.output_bytes as usize;
            while written < call_end
                && processor.first_unwritten(stage.output_address(written - stage.call.output_offset), 1).is_none()
            {
                written += 1;
            }
            if let Some((_, cycles)) = each_token.get_mut(current) {
                *cycles += u64::from(step.cycles);
            }
            // An end marker lasts until the return; a format without one leaves that to its last token.
            let is_done = |(placed, _): &(Placed, u64)| match placed.token {
                lzrig_codecs::Token::End => step.returned && placed.output_offset <= written,
                token => placed.output_offset + token.length() as usize <= written,
            };
            while current + 1 < each_token.len() && is_done(&each_token[current]) {
                current += 1;
            }
            true
        })?;
        let lines = code.map(|code| by_line(routine, &code, tallies)).unwrap_or_default();
        Ok(Self { lines, tokens: by_form(&each_token), each_token })
    }
}

fn by_form(each_token: &[(Placed, u64)]) -> Vec<FormTotal> {
    let mut totals: BTreeMap<&str, FormTotal> = BTreeMap::new();
    for (placed, cycles) in each_token {
        let total =
            totals.entry(placed.form).or_insert_with(|| FormTotal { token: placed.form, ..FormTotal::default() });
        total.count += 1;
        total.output_bytes += placed.token.length() as usize;
        total.cycles += cycles;
    }
    let mut totals: Vec<_> = totals.into_values().collect();
    totals.sort_by_key(|total| std::cmp::Reverse(total.cycles));
    totals
}

fn by_line(routine: &Routine, code: &Arc<Code>, tallies: BTreeMap<u32, Tally>) -> Vec<ProfiledLine> {
    let mut lines = Vec::new();
    let mut index_of = BTreeMap::new();
    let excerpt = routine.body.as_ref().and_then(|body| body.lines());
    for (order, (file, text)) in code.program.iter().flat_map(|program| program.sources()).enumerate() {
        let numbered = (1..)
            .zip(text.lines())
            .filter(|(number, _)| order > 0 || excerpt.is_none_or(|lines| lines.contains(number)));
        for (number, text) in numbered {
            index_of.insert((file, number), lines.len());
            lines.push(ProfiledLine {
                file: file.into(),
                line: Some(number),
                address: None,
                text: text.into(),
                executions: 0,
                cycles: 0,
            });
        }
    }
    let index_of = |line: &lzrig_asm::Line| index_of.get(&(&*line.file, line.number)).copied();
    for line in code.program.iter().flat_map(|program| &program.lines) {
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
                file: code.file.clone(),
                line: None,
                address: Some(address),
                text: disassembly,
                executions,
                cycles,
            }),
        }
    }
    lines
}
