//! `struct`: names for offsets, and instances that give those names to addresses.

use std::rc::Rc;

use super::Assembler;
use super::input::SourceLine;
use super::names::check_name;
use super::statement::{Operation, Statement};
use crate::encoder::Context;
use crate::error::{Fallible, Mistake};
use crate::expression::{Dialect, Value};
use crate::scan;
use crate::symbols::{LabelScope, SymbolKind};

pub(super) struct Structure {
    name: String,
    /// What joins the name of the structure, or of an instance, to a field's.
    separator: &'static str,
    /// Whether the fields' own symbols start with the structure's name.
    has_prefix: bool,
    fields: Vec<(String, i64)>,
    pub(super) length: i64,
    pub(super) opening: SourceLine,
}

impl Assembler<'_> {
    pub(super) fn open_structure(&mut self, statement: &Statement) -> Fallible<()> {
        if self.pass.structure.is_some() {
            return Err(Mistake::new(statement.name, "a structure cannot be defined inside another"));
        }
        let name = if statement.label.is_empty() { statement.operands } else { statement.label };
        check_name(name)?;
        let has_option = |wanted| scan::operands(statement.operands).any(|option| option.eq_ignore_ascii_case(wanted));
        self.pass.structure = Some(Structure {
            name: name.to_owned(),
            separator: if has_option("dots") || self.pass.dialect == Dialect::Spectrum { "." } else { "_" },
            has_prefix: !has_option("noextnames"),
            fields: Vec::new(),
            length: 0,
            opening: self.line.clone(),
        });
        Ok(())
    }

    pub(super) fn close_structure(&mut self, statement: &Statement) -> Fallible<()> {
        let unmatched = || Mistake::new(statement.name, format!("`{}` has no `struct`", statement.name));
        let structure = self.pass.structure.take().ok_or_else(unmatched)?;
        let name = structure.name.clone();
        let length_name = match self.pass.dialect {
            Dialect::As => [&name, structure.separator, "len"].concat(),
            Dialect::Spectrum => name.clone(),
        };
        self.define_offset(&length_name, structure.length)?;
        self.add_operation(&name, Operation::Instance(Rc::new(structure)))
    }

    /// Makes `label` a field at the current offset, if a structure is open.
    pub(super) fn add_field(&mut self, label: &str) -> Fallible<bool> {
        let Some(offset) = self.pass.structure.as_ref().map(|structure| structure.length) else { return Ok(false) };
        self.define_member(label, offset).map(|()| true)
    }

    /// Defines a field of the open structure, or else a plain symbol.
    fn define_member(&mut self, name: &str, value: i64) -> Fallible<()> {
        let Some(structure) = &mut self.pass.structure else { return self.define_offset(name, value) };
        structure.fields.push((name.to_owned(), value));
        let prefix = if structure.has_prefix { [&structure.name, structure.separator].concat() } else { String::new() };
        self.define_offset(&(prefix + name), value)
    }

    fn define_offset(&mut self, name: &str, value: i64) -> Fallible<()> {
        self.define_name(name, LabelScope::Global, SymbolKind::Constant, Value::Integer(value)).map(drop)
    }

    pub(super) fn instantiate(&mut self, structure: &Structure, statement: &Statement) -> Fallible<()> {
        if !statement.operands.is_empty() {
            return Err(Mistake::new(statement.operands, "an instance of a structure takes no operands"));
        }
        if !statement.label.is_empty() {
            for (field, offset) in &structure.fields {
                self.define_member(&[statement.label, structure.separator, field].concat(), self.here() + offset)?;
            }
        }
        self.reserve(structure.length)
    }
}
