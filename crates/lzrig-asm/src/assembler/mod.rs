//! Reads the source again and again, until a pass has used the right value for every symbol.
//!
//! A mistake of syntax ends the assembly at once. A wrong value (out of range, undefined) may be provisional, so it
//! is only a *complaint*, which becomes the error if the last pass still has it.

mod conditionals;
mod context;
mod data;
mod directive;
mod input;
mod macros;
mod names;
mod output;
mod sources;
mod statement;
mod structures;
mod substitution;

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::error::{Error, Fallible, Mistake};
use crate::expression::Dialect;
use crate::limits::{self, Work};
use crate::symbols::Symbols;
use crate::{Cpu, Files, Options, Program, m68000, scan, z80};
use conditionals::OpenCondition;
use directive::Directive;
use input::{NestingLevel, SourceLine};
use names::Names;
use output::Emitted;
use sources::SourceFiles;
use statement::{Operation, Statement};
use structures::Structure;

struct Assembler<'a> {
    sources: SourceFiles<'a>,
    symbols: Symbols,
    work: Work,
    /// The size choices, counted from the start of a pass, that stay long.
    kept_long: HashSet<usize>,
    /// A symbol that did not settle in the passes allowed. One more pass looks for its line, to report it there.
    restless: Option<Rc<str>>,
    pass_number: u32,
    pass: PassState,
    line: SourceLine,
    /// Reused for the bytes of each statement.
    buffer: Vec<u8>,
}

/// What each pass starts afresh.
struct PassState {
    cpu: Cpu,
    dialect: Dialect,
    saved: Vec<(Cpu, Dialect)>,
    pads: bool,
    charset: Option<[u8; 256]>,
    levels: Vec<NestingLevel>,
    conditions: Vec<OpenCondition>,
    has_undecided_condition: bool,
    structure: Option<Structure>,
    /// Macros and structures, by lower-case name.
    operations: HashMap<String, Operation>,
    names: Names,
    output: Emitted,
    lines_read: usize,
    size_choices: usize,
    /// The first of the most important complaints, after its importance.
    complaint: Option<(u8, Error)>,
}

impl PassState {
    fn new(name: &str, options: &Options) -> Self {
        let is_for_as = options.cpu == Cpu::M68000
            || options.dialect.map_or(name.to_ascii_lowercase().ends_with(".a80"), |given| given == crate::Dialect::As);
        Self {
            cpu: options.cpu,
            dialect: if is_for_as { Dialect::As } else { Dialect::Spectrum },
            saved: Vec::new(),
            pads: true,
            charset: None,
            levels: Vec::new(),
            conditions: Vec::new(),
            has_undecided_condition: false,
            structure: None,
            operations: HashMap::default(),
            names: Names::new(),
            output: Emitted::new(options.origin),
            lines_read: 0,
            size_choices: 0,
            complaint: None,
        }
    }
}

pub(crate) fn assemble(name: &str, source: &[u8], options: &Options, files: &dyn Files) -> Result<Program, Error> {
    sources::check_size(source).map_err(|mistake| Error::new(&mistake, name, 1, "", &[]))?;
    let mut assembler = Assembler {
        sources: SourceFiles::new(files),
        symbols: Symbols::new(&options.defines),
        work: Work::default(),
        kept_long: HashSet::default(),
        restless: None,
        pass_number: 1,
        pass: PassState::new(name, options),
        line: SourceLine::default(),
        buffer: Vec::new(),
    };
    assembler.sources.add(name, source);
    loop {
        assembler.open_top_file(options.lines.clone());
        assembler.run_pass().map_err(|mistake| assembler.locate(&mistake))?;
        let Some(unsettled) = assembler.symbols.finish_pass() else { return assembler.finish(options) };
        if let Some(name) = &assembler.restless {
            return Err(assembler.locate(&names::still_changing(name)));
        } else if assembler.pass_number == limits::PASSES {
            assembler.restless = Some(unsettled);
        }
        assembler.pass_number += 1;
        assembler.pass = PassState::new(name, options);
    }
}

impl Assembler<'_> {
    fn run_pass(&mut self) -> Fallible<()> {
        while self.advance()? {
            let line = self.line.clone();
            self.run_line(scan::without_comment(line.text()))?;
        }
        if let Some(structure) = &self.pass.structure {
            self.line = structure.opening.clone();
            return Err(Mistake::general("this structure has no `endstruct`"));
        }
        Ok(())
    }

    fn run_line(&mut self, code: &str) -> Fallible<()> {
        if code.is_empty() {
            return Ok(());
        }
        let statement = self.parse(code);
        let takes_options = matches!(statement.directive(), Some(Directive::Macro | Directive::Loop(_)));
        if code.contains('{') && !takes_options && !self.is_skipping() {
            let text = self.interpolate(code)?;
            self.line = self.line.rewritten(text);
            let line = self.line.clone();
            return self.run_statements(self.parse(line.text()));
        }
        self.run_statements(statement)
    }

    /// Runs `statement`, and those that follow it after colons, as sjasmplus allows.
    fn run_statements(&mut self, mut statement: Statement) -> Fallible<()> {
        while self.pass.dialect == Dialect::Spectrum
            && matches!(statement.operation, Operation::Z80(_) | Operation::Directive(Directive::Data(_)))
            && let Some(colon) = scan::find_unquoted(statement.operands, |_, byte| byte == b':')
        {
            let (operands, rest) = statement.operands.split_at(colon);
            self.run(&Statement { operands: operands.trim_ascii_end(), ..statement })?;
            statement = self.operation(&rest[..0], rest[1..].trim_ascii_start());
            self.count_line(self.line.span.length as usize)?;
        }
        self.run(&statement)
    }

    fn run(&mut self, statement: &Statement) -> Fallible<()> {
        if self.is_skipping() {
            return match statement.directive() {
                Some(Directive::Conditional(conditional)) => self.conditional(conditional, statement),
                _ => Ok(()),
            };
        }
        if !matches!(statement.directive(), Some(Directive::Data(_))) {
            limits::check_built_text(statement.operands.len())?;
        }
        self.pad_for(statement)?;
        let takes_label = match &statement.operation {
            Operation::Directive(directive) => {
                matches!(directive, Directive::Define(_) | Directive::Macro | Directive::Struct | Directive::EndStruct)
            }
            Operation::Macro(definition) => definition.takes_label,
            _ => false,
        };
        if !takes_label {
            self.define_label(statement.label)?;
        }
        let Statement { name, suffix, operands, .. } = *statement;
        match &statement.operation {
            Operation::Nothing => Ok(()),
            Operation::Directive(directive) => self.directive(*directive, statement),
            Operation::Macro(definition) => self.call(definition.clone(), statement),
            Operation::Instance(structure) => self.instantiate(structure, statement),
            &Operation::M68000(mnemonic) => {
                self.emit(true, |this, bytes| m68000::encode(mnemonic, name, suffix, operands, this, bytes))
            }
            Operation::Z80(_) if !suffix.is_empty() => Err(Mistake::new(suffix, "Z80 instructions have no size")),
            &Operation::Z80(mnemonic) => {
                self.emit(true, |this, bytes| z80::encode(mnemonic, name, operands, this, bytes))
            }
            Operation::Unknown => {
                let cpu = if self.pass.cpu == Cpu::Z80 { "Z80" } else { "68000" };
                let mistake =
                    Mistake::new(name, format!("`{name}` is not a {cpu} instruction, a directive or a macro"));
                if self.pass.complaint.is_none() || !self.pass.has_undecided_condition {
                    return Err(mistake);
                }
                // It may be a macro that is defined under the condition that this pass could not decide.
                Ok(())
            }
        }
    }

    fn locate(&self, mistake: &Mistake) -> Error {
        let span = self.line.span;
        let file = &self.sources.all[span.source as usize].name;
        Error::new(mistake, file, span.number as usize, self.line.text(), &self.chain())
    }

    fn finish(self, options: &Options) -> Result<Program, Error> {
        if let Some((_, error)) = self.pass.complaint {
            return Err(error);
        }
        let (origin, bytes) = self.pass.output.image().unwrap_or((options.origin, Vec::new()));
        Ok(Program {
            origin,
            bytes,
            dialect: options.dialect,
            warnings: Vec::new(),
            lines: self.pass.output.into_lines(&self.sources.all),
            symbols: self.symbols.into_public(),
            sources: self.sources.all.into_iter().map(|source| (source.name, source.text)).collect(),
        })
    }
}
