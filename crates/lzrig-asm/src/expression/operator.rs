//! What the operators mean in each dialect, how tightly they bind, and what they do to values.

use std::cmp::Ordering;

use super::lexer::Operator;
use super::value::{Refusal, Value};
use crate::rules::{Arithmetic, ExpressionRules, Precedence};

/// Above the precedence of every binary operator.
pub(super) const TIGHTEST: u8 = u8::MAX;

impl ExpressionRules {
    pub(super) fn truth_of(&self, holds: bool) -> Value {
        Value::Integer(self.wrapped(if holds { self.truth } else { 0 }))
    }

    /// What is left of `value` in the dialect's integers.
    pub(super) fn wrapped(&self, value: i64) -> i64 {
        match self.arithmetic {
            Arithmetic::Signed64 => value,
            Arithmetic::Signed32 | Arithmetic::Signed32WithLogicalShift => (value as i32).into(),
            Arithmetic::Unsigned16 => (value as u16).into(),
        }
    }

    /// The weakest binary operator that is still part of what follows a sign. AS reads `-a&b` as `-(a&b)`, and pasmo
    /// even reads `-a+b` as `-(a+b)`.
    pub(super) fn reach_of_sign(&self) -> u8 {
        match self.precedence {
            Precedence::As => Operator::Multiply.precedence(self),
            _ => self.reach_of_complement(),
        }
    }

    /// The same for `~`, `!` and `not`.
    pub(super) fn reach_of_complement(&self) -> u8 {
        if self.precedence == Precedence::Pasmo { Operator::Equal.precedence(self) } else { TIGHTEST }
    }

    /// The same for `high` and `low`.
    pub(super) fn reach_of_high(&self) -> u8 {
        if self.precedence == Precedence::Pasmo { Operator::Either.precedence(self) } else { TIGHTEST }
    }
}

impl Operator {
    /// The operator that this token is in the dialect, if it is one there.
    pub(super) fn meaning(self, grammar: &ExpressionRules) -> Option<Self> {
        Some(match (self, grammar.precedence) {
            (Self::Power | Self::Bang, Precedence::Pasmo) => return None,
            (Self::Power, Precedence::As) => Self::Power,
            (Self::Bang, Precedence::Asm68k | Precedence::Vasm) => Self::Or,
            (Self::Power | Self::Bang, _) | (Self::Tilde, Precedence::Vasm) => Self::Xor,
            (Self::DoubleSlash, Precedence::Vasm) => Self::Remainder,
            (Self::Tilde | Self::DoubleSlash, _) => return None,
            (Self::ShiftRightUnsigned | Self::Minimum | Self::Maximum, _) if !grammar.has_sjasmplus_operands => {
                return None;
            }
            _ => self,
        })
    }

    pub(super) fn is_comparison(self) -> bool {
        self.compare(Ordering::Equal).is_some()
    }

    /// Higher binds tighter.
    pub(super) fn precedence(self, grammar: &ExpressionRules) -> u8 {
        if grammar.compares_last && self.is_comparison() {
            return 0;
        }
        // AS, asm68k, vasm, C and pasmo, in the order of `Precedence`.
        let columns = match self {
            Self::OnlyOne => [1, 1, 1, 1, 1],
            Self::Either => [2, 2, 2, 2, 2],
            Self::Both => [3, 2, 3, 3, 3],
            Self::Equal | Self::Unequal => [4, 3, 4, 7, 6],
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => [4, 4, 5, 8, 6],
            Self::Minimum | Self::Maximum => [4, 4, 5, 9, 6],
            Self::Add | Self::Subtract => [5, 5, 6, 11, 7],
            Self::Multiply | Self::Divide | Self::Remainder | Self::DoubleSlash => [6, 6, 7, 12, 8],
            Self::Power => [7, 7, 9, 5, 4],
            Self::Xor | Self::Bang | Self::Tilde => [8, 7, 9, 5, 4],
            Self::Or => [9, 7, 8, 4, 4],
            Self::And => [10, 7, 10, 6, 5],
            Self::ShiftLeft | Self::ShiftRight | Self::ShiftRightUnsigned => [11, 8, 11, 10, 8],
        };
        columns[grammar.precedence as usize]
    }

    pub(super) fn apply(self, left: &Value, right: &Value, grammar: &ExpressionRules) -> Result<Value, Refusal> {
        let compared = |ordering| self.compare(ordering).map(|holds| grammar.truth_of(holds));
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => return Ok(Value::Unknown),
            (Value::Text(left), Value::Text(right)) => {
                if self == Self::Add {
                    return Ok(Value::text([&**left, &**right].concat()));
                } else if let Some(truth) = compared(left.cmp(right)) {
                    return Ok(truth);
                }
            }
            (Value::Float(_), _) | (_, Value::Float(_)) => {
                let (left, right) = (left.to_float()?, right.to_float()?);
                let ordering = left.partial_cmp(&right).unwrap_or(Ordering::Equal);
                return compared(ordering).map_or_else(|| self.on_floats(left, right), Ok);
            }
            _ => {}
        }
        self.on_integers(left.to_integer()?, right.to_integer()?, grammar)
    }

    fn compare(self, ordering: Ordering) -> Option<bool> {
        Some(match self {
            Self::Equal => ordering.is_eq(),
            Self::Unequal => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Greater => ordering.is_gt(),
            Self::GreaterOrEqual => ordering.is_ge(),
            _ => return None,
        })
    }

    fn on_floats(self, left: f64, right: f64) -> Result<Value, Refusal> {
        Value::float(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Power => left.powf(right),
            _ => return Err("this operator needs whole numbers"),
        })
    }

    fn on_integers(self, left: i64, right: i64, grammar: &ExpressionRules) -> Result<Value, Refusal> {
        const OVERFLOW: Refusal = "the result does not fit in 64 bits";
        let (left, right) = (grammar.wrapped(left), grammar.wrapped(right));
        let count = || match (u32::try_from(right), grammar.arithmetic) {
            (Ok(count @ ..64), Arithmetic::Signed64) | (Ok(count @ ..32), _) => Ok(count),
            (_, Arithmetic::Signed64) => Err("the count must be from 0 to 63"),
            _ if grammar.precedence == Precedence::Vasm => Err("the count must be from 0 to 31"),
            // The others leave it to the PC, which takes the low five bits.
            _ => Ok(right as u32 % 32),
        };
        Ok(Value::Integer(grammar.wrapped(match self {
            Self::Add => left.checked_add(right).ok_or(OVERFLOW)?,
            Self::Subtract => left.checked_sub(right).ok_or(OVERFLOW)?,
            Self::Multiply => left.checked_mul(right).ok_or(OVERFLOW)?,
            Self::Divide | Self::Remainder | Self::DoubleSlash if right == 0 => return Err("division by zero"),
            Self::Divide => left.checked_div(right).ok_or(OVERFLOW)?,
            Self::Remainder | Self::DoubleSlash => left.wrapping_rem(right),
            Self::ShiftLeft => left << count()?,
            Self::ShiftRight if grammar.arithmetic != Arithmetic::Signed32WithLogicalShift => left >> count()?,
            Self::ShiftRight | Self::ShiftRightUnsigned => (left as u32 >> count()?).into(),
            Self::Minimum => left.min(right),
            Self::Maximum => left.max(right),
            Self::And => left & right,
            Self::Or => left | right,
            Self::Power => left.checked_pow(count()?).ok_or(OVERFLOW)?,
            Self::Xor | Self::Bang | Self::Tilde => left ^ right,
            Self::Both => return Ok(grammar.truth_of(left != 0 && right != 0)),
            Self::Either => return Ok(grammar.truth_of(left != 0 || right != 0)),
            Self::OnlyOne => return Ok(grammar.truth_of((left != 0) != (right != 0))),
            Self::Equal | Self::Unequal | Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => {
                return Ok(grammar.truth_of(self.compare(left.cmp(&right)) == Some(true)));
            }
        })))
    }
}
