//! What a name in the source means: local and nameless labels, the directives that define names, and built-in symbols.

use std::borrow::Cow;
use std::rc::Rc;

use foldhash::HashMap;

use super::Assembler;
use super::directive::{Definition, wrong_operands};
use super::macros::check_parameter_count;
use super::statement::Statement;
use crate::encoder::Context;
use crate::error::{Fallible, Mistake};
use crate::expression::{self, Dialect, Function, Value};
use crate::scan::{self, Keyword};
use crate::symbols::{LabelScope, SymbolId, SymbolKind};
use crate::{Cpu, limits, m68000};

/// What one pass knows about names, besides their values.
#[derive(Default)]
pub(super) struct Names {
    /// The name that local labels belong to.
    parent: String,
    /// The open expansions, the innermost last.
    pub(super) scopes: Vec<LabelScope>,
    scopes_made: u32,
    /// How many `+` and `-` labels have been passed.
    forward: usize,
    backward: usize,
    /// How many times each numbered label has been passed.
    numbered: HashMap<u32, usize>,
    /// The label that would move with the next statement, if that needs padding.
    pub(super) last_label: Option<SymbolId>,
    pub(super) functions: HashMap<String, Rc<Function>>,
    pub(super) registers: HashMap<String, Rc<str>>,
    /// The stacks of `pushv`, by name.
    stacks: HashMap<String, Vec<Value>>,
    /// The counter of `rs`.
    pub(super) offset: i64,
    next_enum: i64,
    pub(super) enum_step: i64,
}

impl Names {
    pub(super) fn new() -> Self {
        Self { enum_step: 1, ..Self::default() }
    }

    fn innermost_scope(&self) -> LabelScope {
        self.scopes.last().copied().unwrap_or(LabelScope::Global)
    }

    /// Makes the innermost scope one that has no labels yet.
    pub(super) fn renew_scope(&mut self) {
        self.scopes_made += 1;
        if let Some(scope) = self.scopes.last_mut() {
            *scope = LabelScope::Expansion(self.scopes_made);
        }
    }
}

fn numbered_name(number: u32, occurrence: usize) -> String {
    format!("+{number}#{occurrence}")
}

pub(super) fn still_changing(name: &str) -> Mistake {
    Mistake::new(name, format!("`{name}` still changes after the limit of {} passes", limits::PASSES))
}

pub(super) fn check_name(name: &str) -> Fallible<()> {
    if name.len() > limits::NAME_BYTES {
        Err(Mistake::new(name, format!("the name is longer than the limit of {} characters", limits::NAME_BYTES)))
    } else if name.is_empty() {
        Err(Mistake::new(name, "a name is missing"))
    } else if !expression::is_name(name) {
        Err(Mistake::new(name, format!("`{name}` cannot be a name")))
    } else {
        Ok(())
    }
}

impl Assembler<'_> {
    fn is_local(&self, name: &str) -> bool {
        name.starts_with(['.', '$']) || (name.starts_with('@') && self.pass.cpu == Cpu::M68000)
    }

    /// The name in the symbol table.
    pub(super) fn full_name<'a>(&self, name: &'a str) -> Cow<'a, str> {
        let names = &self.pass.names;
        match name.as_bytes() {
            [b'+', ..] => format!("+{}", names.forward + name.len()).into(),
            [b'-', ..] => format!("-{}", (names.backward + 1).saturating_sub(name.len())).into(),
            _ if self.is_local(name) => [&names.parent, name].concat().into(),
            _ => name.into(),
        }
    }

    pub(super) fn define_label(&mut self, label: &str) -> Fallible<()> {
        if label.is_empty() || self.add_field(label)? {
            return Ok(());
        }
        let here = Value::Integer(self.here());
        let scope = self.pass.names.innermost_scope();
        match label {
            "+" | "-" | "/" => {
                if label != "-" {
                    self.symbols.define(&self.full_name("+"), scope, SymbolKind::Label, here.clone())?;
                    self.pass.names.forward += 1;
                }
                if label != "+" {
                    self.pass.names.backward += 1;
                    self.symbols.define(&self.full_name("-"), scope, SymbolKind::Label, here)?;
                }
            }
            _ if self.pass.dialect == Dialect::Spectrum && label.starts_with(|first: char| first.is_ascii_digit()) => {
                let number = label.parse().map_err(|_| Mistake::new(label, format!("`{label}` cannot be a name")))?;
                let count = self.pass.names.numbered.entry(number).or_default();
                *count += 1;
                self.symbols.define(&numbered_name(number, *count), LabelScope::Global, SymbolKind::Label, here)?;
            }
            _ => self.pass.names.last_label = Some(self.define_in_expansion(label, SymbolKind::Label, here)?),
        }
        Ok(())
    }

    /// Defines a name that belongs to the current macro call or loop round, if there is one.
    fn define_in_expansion(&mut self, name: &str, kind: SymbolKind, value: Value) -> Fallible<SymbolId> {
        let scope = self.pass.names.innermost_scope();
        // pasmo and sjasmplus also let code outside a macro use its names.
        if scope != LabelScope::Global && self.pass.dialect == Dialect::Spectrum && !self.is_local(name) {
            self.define_name(name, LabelScope::Exported, kind, value.clone())?;
        }
        self.define_name(name, scope, kind, value)
    }

    /// The name in the symbol table, if `target` is sjasmplus's `1b` or `1f`: the label `1` before or after this line.
    pub(super) fn numbered_target(&self, target: &str) -> Option<String> {
        let number = target.strip_suffix(['b', 'B', 'f', 'F'])?.trim_end_matches('_').parse().ok()?;
        let passed = self.pass.names.numbered.get(&number).copied();
        // Without such a label, `1b` is a binary number.
        Some(numbered_name(number, if target.ends_with(['b', 'B']) { passed? } else { passed.unwrap_or(0) + 1 }))
    }

    pub(super) fn define_name(
        &mut self,
        name: &str,
        scope: LabelScope,
        kind: SymbolKind,
        value: Value,
    ) -> Fallible<SymbolId> {
        check_name(name)?;
        let full_name = self.full_name(name);
        self.work.spend(full_name.len())?;
        if self.restless.as_deref() == Some(&full_name) {
            return Err(still_changing(name));
        }
        let symbol = self.symbols.define(&full_name, scope, kind, value).map_err(|mistake| mistake.moved_to(name))?;
        if scope == LabelScope::Global && kind == SymbolKind::Label && !self.is_local(name) {
            name.clone_into(&mut self.pass.names.parent);
        }
        Ok(symbol)
    }

    pub(super) fn define(&mut self, definition: Definition, statement: &Statement) -> Fallible<()> {
        let (label, operands) = match statement.operands.split_once(',') {
            // AS also takes `set name,value`.
            Some((name, value)) if statement.label.is_empty() => (name.trim_ascii(), value.trim_ascii()),
            _ => (statement.label, statement.operands),
        };
        if label.is_empty() && definition != Definition::Offset {
            return Err(Mistake::new(statement.name, format!("`{}` needs a name before it", statement.name)));
        }
        let is_register = self.pass.cpu == Cpu::M68000 && m68000::register_list(operands, self).is_some();
        let (kind, value) = match definition {
            Definition::Function => return self.define_function(label, operands),
            _ if is_register => {
                check_name(label)?;
                let registers = self.register_alias(operands).unwrap_or_else(|| operands.into());
                self.pass.names.registers.insert(label.to_owned(), registers);
                return Ok(());
            }
            Definition::Register => return Err(Mistake::new(operands, "expected a register or a list of them")),
            Definition::Constant if self.pass.dialect == Dialect::Spectrum => {
                let value = self.value(operands)?;
                return self.define_in_expansion(label, SymbolKind::Constant, value).map(drop);
            }
            Definition::Constant => (SymbolKind::Constant, self.value(operands)?),
            Definition::Assigned => (SymbolKind::Assigned, self.value(operands)?),
            Definition::Variable => (SymbolKind::Variable, self.value(operands)?),
            Definition::Label => (SymbolKind::Label, self.value(operands)?),
            Definition::Offset => (SymbolKind::Constant, Value::Integer(self.take_offset(statement)?)),
        };
        if !label.is_empty() {
            self.define_name(label, LabelScope::Global, kind, value)?;
        }
        Ok(())
    }

    fn take_offset(&mut self, statement: &Statement) -> Fallible<i64> {
        let size = self.item_size(statement)? as i64;
        let count = self.integer(statement.operands)?.unwrap_or(0);
        let offset = self.pass.names.offset;
        let offset = if size > 1 { offset.wrapping_add(offset & 1) } else { offset };
        self.pass.names.offset = offset.wrapping_add(count.wrapping_mul(size));
        Ok(offset)
    }

    fn define_function(&mut self, name: &str, operands: &str) -> Fallible<()> {
        check_name(name)?;
        let mut parameters: Vec<_> = scan::operands(operands).take(limits::PARAMETERS + 2).collect();
        let body = parameters.pop().ok_or_else(|| Mistake::new(name, "the function has no expression"))?.to_owned();
        check_parameter_count(parameters.len())?;
        parameters.iter().try_for_each(|parameter| check_name(parameter))?;
        let function = Function { parameters: parameters.into_iter().map(str::to_owned).collect(), body };
        self.pass.names.functions.insert(name.to_ascii_lowercase(), Rc::new(function));
        Ok(())
    }

    pub(super) fn enumerate(&mut self, items: &str, restarts: bool) -> Fallible<()> {
        if restarts {
            self.pass.names.next_enum = 0;
        }
        for item in scan::operands(items) {
            let (name, value) = match item.split_once('=') {
                Some((name, value)) => (name.trim_ascii_end(), self.integer(value)?),
                None => (item, Some(self.pass.names.next_enum)),
            };
            self.define_name(
                name,
                LabelScope::Global,
                SymbolKind::Constant,
                value.map_or(Value::Unknown, Value::Integer),
            )?;
            self.pass.names.next_enum = value.unwrap_or(0).wrapping_add(self.pass.names.enum_step);
        }
        Ok(())
    }

    /// `pushv stack,variables`
    pub(super) fn push_values(&mut self, statement: &Statement) -> Fallible<()> {
        let (stack, names) = statement.operands.split_once(',').ok_or_else(|| wrong_operands(statement))?;
        for name in scan::operands(names) {
            let value = self.value(name)?;
            self.count_line(stack.len())?;
            self.pass.names.stacks.entry(stack.to_owned()).or_default().push(value);
        }
        Ok(())
    }

    pub(super) fn pop_values(&mut self, statement: &Statement) -> Fallible<()> {
        let (stack, names) = statement.operands.split_once(',').ok_or_else(|| wrong_operands(statement))?;
        for name in scan::operands(names) {
            let value = self.pass.names.stacks.get_mut(stack).and_then(Vec::pop);
            let value = value.ok_or_else(|| Mistake::new(name, "`pushv` has left nothing on this stack"))?;
            self.define_name(name, LabelScope::Global, SymbolKind::Variable, value)?;
        }
        Ok(())
    }

    pub(super) fn read_name(&mut self, name: &str) -> Fallible<Value> {
        if name == "$" {
            return Ok(Value::Integer(self.here()));
        }
        let full_name = self.full_name(name);
        self.work.spend(full_name.len() + self.pass.names.scopes.len())?;
        let mistake = match self.symbols.read(&full_name, &self.pass.names.scopes).or_else(|| self.builtin_symbol(name))
        {
            Some(Value::Text(text)) => return self.work.spend(text.len()).map(|()| Value::Text(text)),
            Some(Value::Unknown) => Mistake::circular(name),
            Some(value) => return Ok(value),
            None if name.starts_with(['+', '-']) => {
                Mistake::new(name, format!("there is no nameless label for `{name}`"))
            }
            None => Mistake::undefined(name),
        };
        self.complain(mistake);
        Ok(Value::Unknown)
    }

    fn builtin_symbol(&mut self, name: &str) -> Option<Value> {
        Some(Value::Integer(match Keyword::new(name).as_str() {
            "true" => 1,
            "false" => 0,
            "momcpu" if self.pass.cpu == Cpu::Z80 => 0x80,
            "momcpu" => 0x68000,
            "momcpuname" => {
                return Some(Value::Text(if self.pass.cpu == Cpu::Z80 { "Z80" } else { "68000" }.as_bytes().into()));
            }
            "mompass" => self.pass_number.into(),
            "momline" => self.line.span.number.into(),
            "constpi" => return Some(Value::Float(std::f64::consts::PI)),
            "narg" => self.innermost_call()?.arguments.len() as i64,
            "__rs" => self.pass.names.offset,
            _ => return None,
        }))
    }

    /// The code with each `{expression}` outside strings replaced by its value, as AS builds names.
    pub(super) fn interpolate(&mut self, code: &str) -> Fallible<String> {
        let (mut result, mut rest) = (String::new(), code);
        while let Some(start) = scan::find_unquoted(rest, |_, byte| byte == b'{') {
            let (before, braced) = rest.split_at(start);
            let end = scan::find_unquoted(braced, |_, byte| byte == b'}');
            let end = end.ok_or_else(|| Mistake::new(braced, "this `{` has no `}`"))?;
            result.extend([before, &String::from_utf8_lossy(&self.value(&braced[1..end])?.to_text())]);
            limits::check_built_text(result.len())?;
            rest = &braced[end + 1..];
        }
        Ok(result + rest)
    }
}
