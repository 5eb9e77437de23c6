//! Tells the dialect from the source, by assembling it in each dialect that could be meant.
//!
//! The usual reading comes first, and stands unless the source uses something that it lacks. Whatever stands, each
//! other dialect that fits the source as well and gives other bytes is a warning.

use super::Assembler;
use super::output::Emitted;
use super::sources::{self, SourceFiles};
use crate::error::Error;
use crate::rules::{AS_RULES, Misfits, Rules, USUAL};
use crate::symbols::Symbols;
use crate::{Cpu, Dialect, Files, Options, Program, Warning};

const ADVICE: &str = "name the source's assembler with --dialect";

/// How one row of rules read the source.
struct DialectReading {
    rules: Rules,
    misfits: Misfits,
    result: Result<(Emitted, Symbols), Error>,
    warnings: Vec<Warning>,
    /// Whether no other row needs to be tried.
    is_final: bool,
    /// Whether the real assembler's file would lack the gaps between `org`s.
    closes_gaps: bool,
}

impl DialectReading {
    fn own_misfits(&self) -> u32 {
        self.misfits.of(self.rules.row)
    }

    /// Whether this dialect fits the source's syntax better than the usual reading does.
    fn is_shown(&self) -> bool {
        self.own_misfits() < self.misfits.of(USUAL)
    }

    /// Whether it may stand in for the `usual` reading, which failed.
    fn is_plausible(&self, usual: &Self) -> bool {
        let hides_mistake = self.rules.data.truncates && usual.result.as_ref().is_err_and(Error::is_out_of_range);
        self.result.is_ok() && (self.is_shown() || (self.own_misfits() <= self.misfits.of(USUAL) && !hides_mistake))
    }
}

pub(crate) fn assemble(name: &str, source: &[u8], options: &Options, files: &dyn Files) -> Result<Program, Error> {
    sources::check_size(source).map_err(|mistake| Error::new(&mistake, name, 1, "", &[]))?;
    if source.starts_with(b"\x7FELF") {
        return Err(Error::of_file(name, "this is an ELF file, where assembler source was expected"));
    }
    let mut reader = Reader { sources: SourceFiles::new(files), files, options };
    reader.sources.add(name, source);
    let is_for_as = options.cpu == Cpu::Z80 && name.to_ascii_lowercase().ends_with(".a80");
    let reading = match options.dialect.or(is_for_as.then_some(Dialect::As)) {
        Some(dialect) => {
            let cpu = if options.cpu == Cpu::Z80 { "Z80" } else { "68000" };
            let wrong_cpu = || Error::of_file(name, &format!("the dialect {dialect} is not for the {cpu}"));
            reader.read(Rules::of(dialect, options.cpu).ok_or_else(wrong_cpu)?)
        }
        None => reader.guess(),
    };
    reader.finish(reading)
}

struct Reader<'a> {
    sources: SourceFiles<'a>,
    files: &'a dyn Files,
    options: &'a Options,
}

impl Reader<'_> {
    fn read(&mut self, rules: Rules) -> DialectReading {
        let sources = std::mem::replace(&mut self.sources, SourceFiles::new(self.files));
        let mut assembler = Assembler::new(sources, rules, self.options);
        let result = assembler.settle(self.options);
        let Assembler { sources, symbols, work, pass, .. } = assembler;
        self.sources = sources;
        DialectReading {
            rules: if pass.has_cpu_directive && rules.row == USUAL { AS_RULES } else { rules },
            misfits: pass.misfits,
            is_final: pass.has_cpu_directive || if result.is_ok() { pass.is_plain_data } else { work.is_heavy() },
            result: result.map(|()| (pass.output, symbols)),
            warnings: pass.warnings,
            closes_gaps: rules.data.closes_gaps && !pass.has_device,
        }
    }

    fn guess(&mut self) -> DialectReading {
        let usual = self.read(Rules::usual(self.options.cpu));
        let stands = usual.result.is_ok() && usual.misfits.of(USUAL) == 0;
        if usual.is_final || (stands && self.options.skips_rivals) {
            return usual;
        }
        // A reading that failed has not seen the whole source, so it rules nothing out.
        let may_fit = |rules: &&Rules| usual.result.is_err() || usual.misfits.of(rules.row) <= usual.misfits.of(USUAL);
        let candidates = Rules::alternatives(self.options.cpu).iter().filter(may_fit);
        let others = candidates.map(|&rules| self.read(rules)).collect();
        let (mut chosen, rivals) =
            if usual.result.is_ok() { keep_or_replace(usual, others) } else { replace(usual, others) };
        let warnings: Vec<_> = rivals.iter().filter_map(|rival| self.disagreement(&chosen, rival)).collect();
        chosen.warnings.extend(warnings);
        chosen
    }

    fn disagreement(&self, chosen: &DialectReading, rival: &DialectReading) -> Option<Warning> {
        let ((ours, _), (theirs, _)) = (chosen.result.as_ref().ok()?, rival.result.as_ref().ok()?);
        let (span, ours, theirs) = ours.first_difference(theirs)?;
        let name = rival.rules.name();
        let message = match (ours, theirs) {
            (ours, theirs) if ours == theirs => format!("{name} would put other bytes here; {ADVICE}"),
            _ => format!("this line gives {}, but {} with {name}; {ADVICE}", hex(ours), hex(theirs)),
        };
        Some(self.sources.warning_at(span, message))
    }

    fn finish(self, reading: DialectReading) -> Result<Program, Error> {
        let (output, symbols) = reading.result?;
        let mut warnings = reading.warnings;
        let doubts = output.overlap().into_iter().chain(output.gap().filter(|_| reading.closes_gaps));
        warnings.extend(doubts.map(|(span, message)| self.sources.warning_at(span, message)));
        let (origin, bytes) = output.image().unwrap_or((self.options.origin, Vec::new()));
        Ok(Program {
            origin,
            bytes,
            dialect: reading.rules.dialect,
            warnings,
            lines: output.into_lines(&self.sources.all),
            symbols: symbols.into_public(),
            sources: self.sources.all.into_iter().map(|source| (source.name, source.text)).collect(),
        })
    }
}

/// The reading that stands and its rivals, for a source that the usual reading has assembled.
fn keep_or_replace(
    mut usual: DialectReading,
    mut others: Vec<DialectReading>,
) -> (DialectReading, Vec<DialectReading>) {
    let tally = usual.misfits;
    others.sort_by_key(|other| tally.of(other.rules.row));
    let is_shown = |other: &DialectReading| tally.of(other.rules.row) < tally.of(USUAL);
    let chosen = match others.iter().position(|other| is_shown(other) && other.result.is_ok()) {
        Some(index) => others.remove(index),
        None => {
            if let Some(other @ DialectReading { result: Err(error), .. }) =
                others.first().filter(|first| is_shown(first))
            {
                let name = other.rules.name();
                let lead = format!("the source looks like {name}'s, but is not read so, because of this line");
                usual.warnings.push(error.as_warning(&lead, ADVICE));
            }
            usual
        }
    };
    others.retain(|other| tally.of(other.rules.row).max(other.own_misfits()) <= tally.of(chosen.rules.row));
    (chosen, others)
}

/// The reading that stands and its rivals, for a source that the usual reading has refused.
fn replace(usual: DialectReading, mut others: Vec<DialectReading>) -> (DialectReading, Vec<DialectReading>) {
    others.sort_by_key(DialectReading::own_misfits);
    let Some(index) = others.iter().position(|other| other.is_plausible(&usual)) else {
        // Every reading failed. Report the error of the dialect that fits the source best.
        return (others.into_iter().find(DialectReading::is_shown).unwrap_or(usual), Vec::new());
    };
    let mut chosen = others.remove(index);
    if let (false, Err(error)) = (chosen.is_shown(), &usual.result) {
        let lead = format!("the source is read as {}'s only because of this line", chosen.rules.name());
        chosen.warnings.push(error.as_warning(&lead, ADVICE));
    }
    others.retain(|other| other.own_misfits() <= chosen.own_misfits());
    (chosen, others)
}

fn hex(bytes: &[u8]) -> String {
    const SHOWN_BYTES: usize = 10;
    match bytes.len() {
        0 => "no bytes".to_owned(),
        length => {
            let digits: String = bytes.iter().take(SHOWN_BYTES).map(|byte| format!("{byte:02X}")).collect();
            if length > SHOWN_BYTES { format!("{digits}... ({length} bytes)") } else { digits }
        }
    }
}
