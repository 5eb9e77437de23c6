//! Values, and what operators do to them.

use std::cmp::Ordering;
use std::rc::Rc;

use super::Dialect;
use super::lexer::Operator;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Integer(i64),
    /// Always finite.
    Float(f64),
    Text(Rc<[u8]>),
    /// It depends on a symbol that a later pass may know.
    Unknown,
}

/// Why an operator or function has no result for these values.
pub(super) type Refusal = &'static str;

impl Value {
    pub(super) fn text(bytes: impl AsRef<[u8]>) -> Self {
        Self::Text(bytes.as_ref().into())
    }

    pub(super) fn float(value: f64) -> Result<Self, Refusal> {
        value.is_finite().then_some(Self::Float(value)).ok_or("the result is not a finite number")
    }

    /// A string of up to four characters counts as their big-endian number.
    pub(crate) fn to_integer(&self) -> Result<i64, Refusal> {
        match self {
            Self::Integer(value) => Ok(*value),
            Self::Text(bytes) if (1..=4).contains(&bytes.len()) => {
                Ok(bytes.iter().fold(0, |value, &byte| value << 8 | i64::from(byte)))
            }
            Self::Text(_) => Err("expected a number, found a string"),
            Self::Float(_) | Self::Unknown => Err("expected a whole number"),
        }
    }

    pub(super) fn to_float(&self) -> Result<f64, Refusal> {
        match self {
            Self::Float(value) => Ok(*value),
            _ => Ok(self.to_integer()? as f64),
        }
    }

    /// As AS writes a value into a string: integers in hexadecimal, and floats in decimal.
    pub(crate) fn to_text(&self) -> Vec<u8> {
        match self {
            Self::Integer(value) => format!("{value:X}").into_bytes(),
            Self::Float(value) => value.to_string().into_bytes(),
            Self::Text(bytes) => bytes.to_vec(),
            Self::Unknown => b"0".to_vec(),
        }
    }
}

impl Operator {
    /// Higher binds tighter.
    pub(super) fn precedence(self, dialect: Dialect) -> u8 {
        let (motorola, c) = match self {
            Self::OnlyOne => (1, 1),
            Self::Either => (2, 2),
            Self::Both => (3, 3),
            Self::Equal | Self::Unequal => (4, 7),
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => (4, 8),
            Self::Add | Self::Subtract => (5, 10),
            Self::Multiply | Self::Divide | Self::Remainder => (6, 11),
            Self::Caret => (7, 5),
            Self::Xor => (8, 5),
            Self::Or => (9, 4),
            Self::And => (10, 6),
            Self::ShiftLeft | Self::ShiftRight => (11, 9),
        };
        if dialect == Dialect::As { motorola } else { c }
    }

    pub(super) fn apply(self, left: &Value, right: &Value, dialect: Dialect) -> Result<Value, Refusal> {
        let compared = |ordering| self.compare(ordering).map(|holds| dialect.truth(holds));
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
        self.on_integers(left.to_integer()?, right.to_integer()?, dialect)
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
            Self::Caret => left.powf(right),
            _ => return Err("this operator needs whole numbers"),
        })
    }

    fn on_integers(self, left: i64, right: i64, dialect: Dialect) -> Result<Value, Refusal> {
        const OVERFLOW: Refusal = "the result does not fit in 64 bits";
        let count = || u32::try_from(right).ok().filter(|&count| count < 64).ok_or("the count must be from 0 to 63");
        Ok(Value::Integer(match self {
            Self::Add => left.checked_add(right).ok_or(OVERFLOW)?,
            Self::Subtract => left.checked_sub(right).ok_or(OVERFLOW)?,
            Self::Multiply => left.checked_mul(right).ok_or(OVERFLOW)?,
            Self::Divide | Self::Remainder if right == 0 => return Err("division by zero"),
            Self::Divide => left.checked_div(right).ok_or(OVERFLOW)?,
            Self::Remainder => left.wrapping_rem(right),
            Self::ShiftLeft => left << count()?,
            Self::ShiftRight => left >> count()?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Caret if dialect == Dialect::As => left.checked_pow(count()?).ok_or(OVERFLOW)?,
            Self::Xor | Self::Caret => left ^ right,
            Self::Both => return Ok(dialect.truth(left != 0 && right != 0)),
            Self::Either => return Ok(dialect.truth(left != 0 || right != 0)),
            Self::OnlyOne => return Ok(dialect.truth((left != 0) != (right != 0))),
            Self::Equal | Self::Unequal | Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => {
                return Ok(dialect.truth(self.compare(left.cmp(&right)) == Some(true)));
            }
        }))
    }
}
