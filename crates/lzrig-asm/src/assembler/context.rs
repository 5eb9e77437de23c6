//! The assembler as expressions and instruction encoders see it.

use std::borrow::Cow;
use std::rc::Rc;

use super::Assembler;
use crate::encoder::Context;
use crate::error::{Fallible, Mistake};
use crate::expression::{self, Dialect, Environment, Function, Value};
use crate::limits::Work;

/// Sizes that still change after this many passes only grow, so that they must settle.
const FREE_PASSES: u32 = 8;

impl Assembler<'_> {
    pub(super) fn value(&mut self, expression: &str) -> Fallible<Value> {
        expression::value_of(expression, self)
    }

    pub(super) fn as_integer(&mut self, at: &str, value: &Value) -> Option<i64> {
        match value {
            Value::Unknown => None,
            _ => value.to_integer().map_err(|refusal| self.complain(Mistake::new(at, refusal))).ok(),
        }
    }
}

impl Context for Assembler<'_> {
    fn here(&self) -> i64 {
        self.pass.structure.as_ref().map_or_else(|| self.pass.output.here(), |structure| structure.length)
    }

    fn integer(&mut self, expression: &str) -> Fallible<Option<i64>> {
        let value = self.value(expression)?;
        Ok(self.as_integer(expression, &self.translated(value)))
    }

    fn jump_target(&mut self, target: &str) -> Fallible<Option<i64>> {
        let Some(name) = self.numbered_target(target) else { return self.integer(target) };
        let address = self.symbols.read(&name, &[]).and_then(|value| value.to_integer().ok());
        if address.is_none() {
            self.complain(Mistake::new(target, format!("there is no numbered label for `{target}`")));
        }
        Ok(address)
    }

    fn complain(&mut self, mistake: Mistake) {
        self.work.owe(Work::STEP);
        if self.pass.complaint.as_ref().is_none_or(|(importance, _)| mistake.importance() > *importance) {
            self.pass.complaint = Some((mistake.importance(), self.locate(&mistake)));
        }
    }

    fn choose_long(&mut self, is_needed: bool) -> bool {
        self.pass.size_choices += 1;
        if is_needed && self.pass_number > FREE_PASSES {
            self.kept_long.insert(self.pass.size_choices);
        }
        is_needed || self.kept_long.contains(&self.pass.size_choices)
    }

    fn register_alias(&self, name: &str) -> Option<Rc<str>> {
        self.pass.names.registers.get(name).cloned()
    }
}

impl Environment for Assembler<'_> {
    fn symbol(&mut self, name: &str) -> Fallible<Value> {
        self.read_name(name)
    }

    fn is_defined(&mut self, name: &str) -> bool {
        self.symbols.is_defined(&self.full_name(name), &self.pass.names.scopes)
    }

    fn work(&mut self) -> &mut Work {
        &mut self.work
    }

    fn dialect(&self) -> Dialect {
        self.pass.dialect
    }

    fn function(&self, name: &str) -> Option<Rc<Function>> {
        self.pass.names.functions.get(&name.to_ascii_lowercase()).cloned()
    }

    fn defer(&mut self, mistake: Mistake) -> Fallible<()> {
        self.complain(mistake);
        Ok(())
    }

    fn saved_bytes<'a>(&self, text: &'a str) -> Cow<'a, [u8]> {
        self.sources.all[self.line.span.source as usize].encoding.encode(text).0
    }

    fn translated(&self, value: Value) -> Value {
        match (&value, &self.pass.charset) {
            (Value::Text(text), Some(table)) => {
                Value::Text(text.iter().map(|&byte| table[usize::from(byte)]).collect())
            }
            _ => value,
        }
    }
}
