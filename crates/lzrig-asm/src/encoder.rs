//! What an instruction encoder needs from the assembler.

use std::ops::RangeInclusive;
use std::rc::Rc;

use crate::error::{Fallible, Mistake};

pub(crate) trait Context {
    /// The address of the instruction.
    fn here(&self) -> i64;

    /// The expression's value, or `None` until a pass knows it.
    fn integer(&mut self, expression: &str) -> Fallible<Option<i64>>;

    /// The same for the target of a Z80 jump, which may also name a numbered label.
    fn jump_target(&mut self, target: &str) -> Fallible<Option<i64>>;

    /// Reports a mistake unless a later pass clears it. The instruction must still get its usual size.
    fn complain(&mut self, mistake: Mistake);

    /// Whether to take the longer of two encodings. It may be yes without need, where sizes would never settle.
    fn choose_long(&mut self, is_needed: bool) -> bool;

    /// The register or register list that `name` stands for.
    fn register_alias(&self, name: &str) -> Option<Rc<str>>;

    /// `value` if it is known and in `range`, or else a stand-in that is. A value outside is a complaint.
    fn check(&mut self, at: &str, what: &str, value: Option<i64>, range: RangeInclusive<i64>) -> i64 {
        let (low, high) = range.into_inner();
        match value {
            Some(value) if (low..=high).contains(&value) => return value,
            Some(value) => self.complain(Mistake::new(at, format!("{what} is {value}, outside {low} to {high}"))),
            None => {}
        }
        0.clamp(low, high)
    }

    fn ranged(&mut self, expression: &str, what: &str, range: RangeInclusive<i64>) -> Fallible<i64> {
        let value = self.integer(expression)?;
        Ok(self.check(expression, what, value, range))
    }
}

/// What Z80 assemblers let into `bytes` bytes: also the complement of anything that fits, as in `and ~$80`.
pub(crate) fn with_complements(bytes: usize) -> RangeInclusive<i64> {
    -(1 << (8 * bytes))..=(1 << (8 * bytes)) - 1
}

/// What fits in `bytes` bytes, signed or unsigned.
pub(crate) fn either_sign(bytes: usize) -> RangeInclusive<i64> {
    -(1 << (8 * bytes - 1))..=(1 << (8 * bytes)) - 1
}
