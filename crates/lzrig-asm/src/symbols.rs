//! The symbol table, and the judgement of whether another pass is needed.

use std::rc::Rc;

use foldhash::HashMap;

use crate::error::{Fallible, Mistake};
use crate::expression::Value;
use crate::limits;

/// Who can see a symbol. Each expansion of a macro or loop has a scope of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum LabelScope {
    Global,
    Expansion(u32),
    /// A label of an expansion as seen from outside, where nothing else has its name.
    Exported,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SymbolKind {
    Label,
    Constant,
    /// Made by `=`: a constant to AS, and a variable to others.
    Assigned,
    Variable,
}

impl SymbolKind {
    fn may_change(self) -> bool {
        matches!(self, Self::Assigned | Self::Variable)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct SymbolId(usize);

struct Symbol {
    name: Rc<str>,
    kind: SymbolKind,
    /// What this pass has defined.
    value: Option<Value>,
    /// What the last pass defined, which answers forward references.
    previous: Option<Value>,
    was_read_early: bool,
}

#[derive(Default)]
pub(crate) struct Symbols {
    entries: Vec<Symbol>,
    /// Each name's global symbol, which exists (perhaps with no value) even if only expansions define the name.
    globals: HashMap<Rc<str>, usize>,
    /// By scope and the name's global symbol.
    scoped: HashMap<(LabelScope, usize), usize>,
    /// By lower-case name; `None` where several symbols share it.
    caseless: HashMap<String, Option<usize>>,
    defines: HashMap<String, i64>,
    /// Whether a lookup passed over a place where this pass might still define the name.
    has_guessed: bool,
}

impl Symbols {
    pub(crate) fn new(defines: &[(String, i64)]) -> Self {
        Self { defines: defines.iter().cloned().collect(), ..Self::default() }
    }

    pub(crate) fn define(
        &mut self,
        name: &str,
        scope: LabelScope,
        kind: SymbolKind,
        value: Value,
    ) -> Fallible<SymbolId> {
        let global = match self.globals.get(name) {
            Some(&index) => index,
            None => {
                let name = Rc::<str>::from(name);
                self.globals.insert(name.clone(), self.entries.len());
                self.add(name)?
            }
        };
        let index = match self.scoped.get(&(scope, global)) {
            _ if scope == LabelScope::Global => global,
            Some(&index) => index,
            None => {
                self.scoped.insert((scope, global), self.entries.len());
                self.add(self.entries[global].name.clone())?
            }
        };
        let symbol = &mut self.entries[index];
        symbol.value = Some(match &symbol.value {
            None => value,
            Some(_) if kind.may_change() && symbol.kind.may_change() => value,
            Some(old) if kind == SymbolKind::Constant && symbol.kind == kind && *old == value => value,
            Some(_) if scope == LabelScope::Exported => Value::Unknown,
            Some(_) => return Err(Mistake::general(format!("`{name}` is already defined"))),
        });
        symbol.kind = kind;
        Ok(SymbolId(index))
    }

    fn add(&mut self, name: Rc<str>) -> Fallible<usize> {
        if self.entries.len() >= limits::SYMBOLS {
            return Err(Mistake::general(format!("there are more symbols than the limit of {}", limits::SYMBOLS)));
        }
        self.entries.push(Symbol { name, kind: SymbolKind::Label, value: None, previous: None, was_read_early: false });
        Ok(self.entries.len() - 1)
    }

    pub(crate) fn move_label(&mut self, SymbolId(index): SymbolId, address: i64) {
        self.entries[index].value = Some(Value::Integer(address));
    }

    /// The value that `name` has inside `scopes`, the innermost last.
    pub(crate) fn read(&mut self, name: &str, scopes: &[LabelScope]) -> Option<Value> {
        self.has_guessed |= !scopes.is_empty();
        let global = self.globals.get(name).copied();
        if let Some(value) = global.and_then(|global| self.read_visible(global, scopes)) {
            return Some(value);
        }
        self.has_guessed = true;
        if let Some(&value) = self.defines.get(name) {
            return Some(Value::Integer(value));
        }
        if let Some(value) = global.and_then(|global| self.read_scoped(LabelScope::Exported, global)) {
            return Some(value);
        }
        match self.caseless.get(&name.to_ascii_lowercase()) {
            Some(&global) => self.read_visible(global?, scopes),
            None => {
                let alike = self.defines.iter().filter(|(other, _)| other.eq_ignore_ascii_case(name));
                alike.min().map(|(_, &value)| Value::Integer(value))
            }
        }
    }

    fn read_visible(&mut self, global: usize, scopes: &[LabelScope]) -> Option<Value> {
        scopes.iter().rev().find_map(|&scope| self.read_scoped(scope, global)).or_else(|| self.read_entry(global))
    }

    fn read_scoped(&mut self, scope: LabelScope, global: usize) -> Option<Value> {
        self.read_entry(*self.scoped.get(&(scope, global))?)
    }

    fn read_entry(&mut self, index: usize) -> Option<Value> {
        let symbol = &mut self.entries[index];
        if symbol.value.is_some() {
            return symbol.value.clone();
        }
        // A define is a variable's starting value.
        if symbol.kind == SymbolKind::Variable && self.defines.contains_key(&*symbol.name) {
            return None;
        }
        symbol.was_read_early = true;
        symbol.previous.clone()
    }

    /// Whether the lines so far, or the caller, define `name`.
    pub(crate) fn is_defined(&self, name: &str, scopes: &[LabelScope]) -> bool {
        let has_value = |index: &usize| self.entries[*index].value.is_some();
        self.defines.contains_key(name)
            || self.globals.get(name).is_some_and(|global| {
                has_value(global)
                    || scopes
                        .iter()
                        .chain([&LabelScope::Exported])
                        .any(|&scope| self.scoped.get(&(scope, *global)).is_some_and(has_value))
            })
    }

    /// Ends a pass. Gives the name of a symbol that the pass may have read wrongly, if there is one.
    pub(crate) fn finish_pass(&mut self) -> Option<Rc<str>> {
        let mut unsettled = None;
        for symbol in &mut self.entries {
            let is_new = symbol.previous.is_none() && symbol.value.is_some();
            if (symbol.was_read_early && symbol.value != symbol.previous) || (is_new && self.has_guessed) {
                unsettled.get_or_insert_with(|| symbol.name.clone());
            }
            symbol.previous = symbol.value.take();
            symbol.was_read_early = false;
        }
        self.has_guessed = false;
        if unsettled.is_some() && self.globals.len() > self.caseless.len() {
            self.caseless.clear();
            for (name, &index) in &self.globals {
                self.caseless.entry(name.to_ascii_lowercase()).and_modify(|only| *only = None).or_insert(Some(index));
            }
        }
        unsettled
    }

    /// The named integer symbols of the finished pass, sorted.
    pub(crate) fn into_public(self) -> Vec<(String, i64)> {
        let mut public = self.defines;
        let exported =
            self.scoped.iter().filter(|((scope, _), _)| *scope == LabelScope::Exported).map(|(_, index)| index);
        for symbol in exported.chain(self.globals.values()).map(|&index| &self.entries[index]) {
            if let (Some(Value::Integer(value)), false) = (&symbol.previous, symbol.name.starts_with(['+', '-'])) {
                public.insert(symbol.name.to_string(), *value);
            }
        }
        let mut public: Vec<_> = public.into_iter().collect();
        public.sort_unstable();
        public
    }
}
