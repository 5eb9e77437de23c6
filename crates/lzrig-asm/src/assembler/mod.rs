//! Reads the source again and again, until a pass has used the right value for every symbol.
//!
//! A mistake of syntax ends the assembly at once. A wrong value (out of range, undefined) may be provisional, so it
//! is only a *complaint*, which becomes the error if the last pass still has it.

mod backslashes;
mod bare_comments;
mod byte_lists;
mod conditionals;
mod context;
mod data;
mod defines;
mod directive;
mod directive_names;
mod guess;
mod input;
mod instructions;
mod label_sizes;
mod labels;
mod line;
mod loops;
mod macros;
mod names;
mod opt;
mod output;
mod sections;
mod sources;
mod statement;
mod structures;
mod substitution;
mod symbol_directives;

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::encoder::Context;
use crate::error::{Error, Fallible, Mistake};
use crate::limits::{self, Work};
use crate::rules::{AS, Misfits, Rules, USUAL};
use crate::symbols::Symbols;
use crate::{Cpu, Options, Warning, text};
use conditionals::OpenCondition;
use defines::Defines;
use directive::Directive;
pub(crate) use guess::assemble;
use input::NestingLevel;
use line::InputLine;
use names::Names;
use output::Emitted;
use sections::Sections;
use sources::SourceFiles;
use statement::{Operation, Statement};
use structures::Structure;

/// One attempt to assemble the source, under one row of rules.
struct Assembler<'a> {
    sources: SourceFiles<'a>,
    symbols: Symbols,
    work: Work,
    memory: AcrossPasses,
    /// A symbol that did not settle in the passes allowed. One more pass looks for its line, to report it there.
    restless: Option<Rc<str>>,
    pass_number: u32,
    pass: PassState,
    line: InputLine,
    /// Reused for the bytes of each statement.
    buffer: Vec<u8>,
}

/// What a pass leaves for the next, besides the symbols.
#[derive(Default)]
struct AcrossPasses {
    /// The size choices that stay long.
    kept_long: HashSet<(usize, usize)>,
    /// By the count of lines read. It is kept only where the dialect may leave an instruction out.
    instruction_lengths: HashMap<usize, u8>,
    section_lengths: Vec<i64>,
    /// The names that any expression has used. It is kept only once `ifused` has asked.
    used_names: Option<HashSet<String>>,
    /// Whether `sizeof` has asked for a label's size.
    measures_labels: bool,
}

/// What each pass starts afresh.
struct PassState {
    cpu: Cpu,
    rules: Rules,
    /// What `save`, `pusho` and `opt push` have put by.
    saved: Vec<(Cpu, Rules)>,
    misfits: Misfits,
    /// Whether the source has had only labels and plain bytes, which every dialect reads alike.
    is_plain_data: bool,
    has_cpu_directive: bool,
    /// Whether sjasmplus's `device` has put the output in a memory, where an `org` leaves its gap.
    has_device: bool,
    /// What sjasmplus's `size` asks of the current output file, and how many bytes were written before that file.
    padded_size: i64,
    bytes_before_file: i64,
    /// Whether something in [`AcrossPasses`] has changed, which calls for another pass.
    is_unsettled: bool,
    charset: Option<[u8; 256]>,
    levels: Vec<NestingLevel>,
    conditions: Vec<OpenCondition>,
    has_undecided_condition: bool,
    structure: Option<Structure>,
    /// Macros and structures, by [`Assembler::operation_key`].
    operations: HashMap<String, Operation>,
    defines: Defines,
    names: Names,
    sections: Sections,
    output: Emitted,
    /// How many bytes the line of data has made before its current item.
    item_offset: i64,
    lines_read: usize,
    /// The count of lines read at the last choice of a size, and how many choices that line had made before.
    size_choice: (usize, usize),
    /// The first of the most important complaints, after its importance.
    complaint: Option<(u8, Error)>,
    warnings: Vec<Warning>,
}

impl PassState {
    fn new(rules: Rules, options: &Options) -> Self {
        Self {
            cpu: options.cpu,
            rules,
            saved: Vec::new(),
            misfits: Misfits::default(),
            is_plain_data: true,
            has_cpu_directive: false,
            has_device: false,
            padded_size: 0,
            bytes_before_file: 0,
            is_unsettled: false,
            charset: None,
            levels: Vec::new(),
            conditions: Vec::new(),
            has_undecided_condition: false,
            structure: None,
            operations: HashMap::default(),
            defines: Defines::default(),
            names: Names::new(&rules),
            sections: Sections::default(),
            output: Emitted::new(options.origin),
            item_offset: 0,
            lines_read: 0,
            size_choice: (0, 0),
            complaint: None,
            warnings: Vec::new(),
        }
    }
}

impl<'a> Assembler<'a> {
    fn new(sources: SourceFiles<'a>, rules: Rules, options: &Options) -> Self {
        Self {
            sources,
            symbols: Symbols::new(&options.defines),
            work: Work::default(),
            memory: AcrossPasses::default(),
            restless: None,
            pass_number: 1,
            pass: PassState::new(rules, options),
            line: InputLine::default(),
            buffer: Vec::new(),
        }
    }

    /// Runs passes until one has used the right value for every symbol.
    fn settle(&mut self, options: &Options) -> Result<(), Error> {
        let rules = self.pass.rules;
        loop {
            self.set_rules(rules);
            self.open_top_file(options.lines.clone());
            self.run_pass().map_err(|mistake| self.locate(&mistake))?;
            let unsettled = self.symbols.finish_pass();
            if unsettled.is_none() && !self.pass.is_unsettled {
                return self.pass.complaint.take().map_or(Ok(()), |(_, error)| Err(error));
            } else if self.pass_number > limits::PASSES {
                return Err(self.locate(&names::still_changing(self.restless.as_deref().unwrap_or("$"))));
            } else if self.pass_number == limits::PASSES {
                self.restless = unsettled;
            }
            self.pass_number += 1;
            self.pass = PassState::new(rules, options);
        }
    }

    fn set_rules(&mut self, rules: Rules) {
        self.symbols.ignores_case = rules.names.ignores_case;
        self.pass.rules = rules;
    }

    fn run_pass(&mut self) -> Fallible<()> {
        while self.advance()? {
            self.run_line()?;
        }
        if let Some(structure) = &self.pass.structure {
            self.line = structure.opening.clone();
            return Err(Mistake::general("this structure has no `endstruct`"));
        } else if let Some((_, opening)) = self.pass.names.procedures.last() {
            self.line = opening.clone();
            return Err(Mistake::general("this `proc` has no `endp`"));
        }
        self.finish_sections();
        self.pad_output()?;
        self.end_label_sizes(0, true)
    }

    fn run_line(&mut self) -> Fallible<()> {
        let line = self.line.clone();
        let code = line.code();
        if code.is_empty() {
            return Ok(());
        }
        let statement = self.parse(&line);
        let takes_braces = matches!(
            statement.operation,
            Operation::Instance(_) | Operation::Directive(Directive::Macro | Directive::Loop(_) | Directive::OpenBrace)
        );
        if self.pass.rules.lines.has_interpolation && code.contains('{') && !takes_braces && !self.is_skipping() {
            let text = self.interpolate(code)?;
            self.line = self.line.rewritten(text);
            let line = self.line.clone();
            return self.run(self.parse(&line));
        }
        self.run(statement)
    }

    fn run(&mut self, mut statement: Statement) -> Fallible<()> {
        if self.is_skipping() {
            let Some(Directive::Conditional(conditional)) = statement.directive() else { return Ok(()) };
            self.drop_bare_comment(&mut statement);
            return self.conditional(conditional, &statement);
        }
        self.sign_of(statement.owners);
        self.drop_bare_comment(&mut statement);
        let statement = &statement;
        if !matches!(statement.directive(), Some(Directive::Data(_))) {
            limits::check_built_text(statement.operands.len())?;
            self.pass.is_plain_data &= matches!(statement.operation, Operation::Nothing);
        }
        self.pad_for(statement)?;
        if !statement.takes_label() {
            self.define_label(statement.label)?;
        }
        let name = statement.name;
        match &statement.operation {
            Operation::Nothing => Ok(()),
            Operation::Directive(directive) => self.directive(*directive, statement),
            Operation::Macro(definition) => self.call(definition.clone(), statement),
            Operation::Instance(structure) => self.instantiate(structure, statement),
            &Operation::M68000(mnemonic) => self.m68000_statement(mnemonic, statement),
            &Operation::Z80(mnemonic) => self.z80_statement(mnemonic, statement),
            // It may be a macro that is defined under the condition that this pass could not decide.
            Operation::Unknown if self.pass.complaint.is_some() && self.pass.has_undecided_condition => Ok(()),
            Operation::Unknown => {
                let cpu = if self.pass.cpu == Cpu::Z80 { "Z80" } else { "68000" };
                let hint = directive_names::dialect_with(name, self.pass.cpu)
                    .map_or(String::new(), |dialect| format!(" here; it is a directive with --dialect {dialect}"));
                Err(Mistake::new(name, format!("`{name}` is not a {cpu} instruction, a directive or a macro{hint}")))
            }
        }
    }

    /// Notes syntax that only AS has, and that the usual reading takes from it.
    fn sign_of_as(&mut self) {
        self.sign_of(USUAL | AS);
    }

    fn locate(&self, mistake: &Mistake) -> Error {
        let span = self.line.span;
        let file = &self.sources.all[span.source as usize];
        if text::looks_binary(&file.text) {
            return Error::of_file(&file.name, "this is binary data, where assembler source was expected");
        }
        Error::new(mistake, &file.name, span.number as usize, self.line.text(), &self.chain())
    }
}
