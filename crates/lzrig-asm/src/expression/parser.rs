//! A precedence-climbing parser that yields values.

use super::builtins::{self, builtin};
use super::lexer::{self, Operand, Operator, first_token};
use super::value::Refusal;
use super::{Dialect, Environment, Value};
use crate::error::{Fallible, Mistake};
use crate::limits::{self, Work};
use crate::scan::{Keyword, closing_quote};

/// Above the precedence of every binary operator.
const TIGHTEST: u8 = u8::MAX;

pub(crate) fn value_of(text: &str, environment: &mut dyn Environment) -> Fallible<Value> {
    let dialect = environment.dialect();
    Parser { rest: text, environment, dialect, parameters: &[], arguments: &[], depth: 0 }.whole()
}

pub(crate) fn is_name(text: &str) -> bool {
    first_token(text) == Some((Operand::Name, text.len()))
}

struct Parser<'a> {
    rest: &'a str,
    environment: &'a mut dyn Environment,
    dialect: Dialect,
    /// Of the function whose body this is.
    parameters: &'a [String],
    arguments: &'a [Value],
    depth: usize,
}

impl<'a> Parser<'a> {
    fn whole(mut self) -> Fallible<Value> {
        let value = self.expression(0)?;
        if !self.rest.is_empty() {
            return Err(self.expected("an operator or the end of the expression"));
        }
        Ok(value)
    }

    /// Evaluates other text, one level deeper.
    fn nested(&mut self, text: &str, parameters: &[String], arguments: &[Value]) -> Fallible<Value> {
        self.environment.work().spend(text.len() + Work::STEP)?;
        let (dialect, depth) = (self.dialect, self.depth);
        Parser { rest: text, environment: self.environment, dialect, parameters, arguments, depth }.whole()
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        taken
    }

    fn skip(&mut self, character: char) -> bool {
        let found = self.rest.starts_with(character);
        self.take(usize::from(found));
        found
    }

    fn close(&mut self, bracket: char) -> Fallible<()> {
        if self.skip(bracket) { Ok(()) } else { Err(self.expected(&format!("`{bracket}`"))) }
    }

    #[cold]
    fn expected(&self, what: &str) -> Mistake {
        match self.rest.chars().next() {
            Some(found) => Mistake::new(&self.rest[..found.len_utf8()], format!("expected {what}, found `{found}`")),
            None => Mistake::new(self.rest, format!("expected {what}")),
        }
    }

    /// Takes the result of an operator or function. A refusal may come from a provisional value, so it can wait.
    fn accept(&mut self, result: Result<Value, Refusal>, at: &str) -> Fallible<Value> {
        match result {
            Ok(Value::Text(bytes)) => {
                limits::check_built_text(bytes.len())?;
                self.environment.work().spend(bytes.len())?;
                Ok(Value::Text(bytes))
            }
            Ok(value) => Ok(value),
            Err(refusal) => self.environment.defer(Mistake::new(at, refusal)).map(|()| Value::Unknown),
        }
    }

    fn expression(&mut self, weakest: u8) -> Fallible<Value> {
        self.take(0);
        self.depth += 1;
        if self.depth > limits::EXPRESSION_DEPTH {
            let limit = limits::EXPRESSION_DEPTH;
            return Err(Mistake::new(self.rest, format!("the expression nests deeper than the limit of {limit}")));
        }
        let mut left = self.operand(weakest)?;
        while let Some((operator, length)) = lexer::first_operator(self.rest)
            && operator.precedence(self.dialect) >= weakest
        {
            let at = self.take(length);
            let mut right = self.expression(operator.precedence(self.dialect) + 1)?;
            if matches!(left, Value::Text(_)) != matches!(right, Value::Text(_)) {
                (left, right) = (self.environment.translated(left), self.environment.translated(right));
            }
            left = self.accept(operator.apply(&left, &right, self.dialect), at)?;
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self, weakest: u8) -> Fallible<Value> {
        let Some((token, length)) = first_token(self.rest) else { return Err(self.expected("a value")) };
        match token {
            Operand::Quote => return self.string(),
            Operand::Plus | Operand::Minus => {
                if let Some(length) = self.nameless_label() {
                    let name = self.take(length);
                    return self.environment.symbol(name);
                }
            }
            _ => {}
        }
        let text = self.take(length);
        let number = match token {
            Operand::Number => lexer::number(text).map(Value::Integer),
            Operand::Float => text.parse().ok().and_then(|value| Value::float(value).ok()),
            Operand::Hexadecimal => lexer::digits_value(&text[1..], 16).map(Value::Integer),
            Operand::BasicHexadecimal => lexer::digits_value(&text[2..], 16).map(Value::Integer),
            Operand::Binary => lexer::digits_value(&text[1..], 2).map(Value::Integer),
            Operand::Name => return self.name(text),
            Operand::Here => return self.environment.symbol("$"),
            // An empty macro argument leaves `()`, which AS takes as zero.
            Operand::Open if self.dialect == Dialect::As && self.skip(')') => Some(Value::Integer(0)),
            Operand::Open => {
                let value = self.expression(0)?;
                return self.close(if text == "(" { ')' } else { ']' }).map(|()| value);
            }
            Operand::Plus | Operand::Quote => return self.expression(TIGHTEST),
            Operand::Minus => {
                // AS reads `-a&b` as `0-(a&b)`.
                let product = Operator::Multiply.precedence(self.dialect);
                let value =
                    self.expression(if self.dialect == Dialect::As { product.max(weakest) } else { TIGHTEST })?;
                return self.accept(Operator::Subtract.apply(&Value::Integer(0), &value, self.dialect), text);
            }
            Operand::Complement => return self.unary(text, Operator::Xor, -1),
            Operand::Not => return self.unary(text, Operator::Equal, 0),
        };
        number.ok_or_else(|| Mistake::new(text, format!("`{text}` is not a number that fits in 64 bits")))
    }

    /// A prefix operator, as a binary one with a fixed right side.
    fn unary(&mut self, at: &str, operator: Operator, right: i64) -> Fallible<Value> {
        let value = self.expression(TIGHTEST)?;
        self.accept(operator.apply(&value, &Value::Integer(right), self.dialect), at)
    }

    /// The length of the nameless label ahead, if the signs there are one.
    fn nameless_label(&self) -> Option<usize> {
        let after = self.rest.trim_start_matches(self.rest.chars().next()?);
        let signs = self.rest.len() - after.len();
        match after.trim_ascii_start().as_bytes() {
            [] | [b')' | b',', ..] => Some(signs),
            _ if self.dialect == Dialect::Spectrum => None,
            // AS never has two signs before a value: in `+-table` and `--table`, the last one subtracts.
            [b'+' | b'-', ..] => Some(signs),
            _ => (signs > 1).then(|| signs - 1),
        }
    }

    fn name(&mut self, name: &str) -> Fallible<Value> {
        if let Some(index) = self.parameters.iter().position(|parameter| parameter == name) {
            return self.accept(Ok(self.arguments[index].clone()), name);
        }
        let is_call = self.rest.starts_with('(');
        if is_call && let Some(function) = self.environment.function(name) {
            let arguments = self.call_arguments(name, function.parameters.len())?;
            return self
                .nested(&function.body, &function.parameters, &arguments)
                .map_err(|mistake| mistake.moved_to(name));
        }
        // `high`, `low` and `not` need no brackets, and are ordinary names unless a value follows.
        let precedes_value = self.rest.starts_with(|next: char| next.is_ascii_alphanumeric() || "_.@$".contains(next))
            && lexer::first_operator(self.rest).is_none();
        if (is_call || precedes_value)
            && let Some(value) = self.builtin(name, is_call)?
        {
            return Ok(value);
        }
        self.environment.symbol(name)
    }

    fn builtin(&mut self, name: &str, is_call: bool) -> Fallible<Option<Value>> {
        Ok(Some(match Keyword::new(name).as_str() {
            "low" | "lo" => self.unary(name, Operator::And, 0xFF)?,
            "high" | "hi" => {
                let shifted = self.unary(name, Operator::ShiftRight, 8)?;
                self.accept(Operator::And.apply(&shifted, &Value::Integer(0xFF), self.dialect), name)?
            }
            "not" => self.unary(name, Operator::Xor, -1)?,
            "defined" | "def" | "exist" => {
                self.skip('(');
                let Some((Operand::Name, length)) = first_token(self.rest) else { return Err(self.expected("a name")) };
                let symbol = self.take(length);
                if is_call {
                    self.close(')')?;
                }
                self.dialect.truth(self.environment.is_defined(symbol))
            }
            _ if !is_call => return Ok(None),
            "val" => match self.call_arguments(name, 1)?.remove(0) {
                Value::Unknown => Value::Unknown,
                source => {
                    let source = builtins::text(&source).map_err(|refusal| Mistake::new(name, refusal))?;
                    self.nested(&String::from_utf8_lossy(source), &[], &[]).map_err(|mistake| mistake.moved_to(name))?
                }
            },
            keyword => {
                let unknown = || Mistake::new(name, format!("`{name}` is not a function"));
                let (count, function) = builtin(keyword).ok_or_else(unknown)?;
                let arguments = self.call_arguments(name, count)?;
                let result =
                    if arguments.contains(&Value::Unknown) { Ok(Value::Unknown) } else { function(&arguments) };
                self.accept(result, name)?
            }
        }))
    }

    fn call_arguments(&mut self, name: &str, count: usize) -> Fallible<Vec<Value>> {
        self.skip('(');
        let mut arguments = Vec::with_capacity(count);
        while arguments.len() < count && (arguments.is_empty() || self.skip(',')) {
            arguments.push(self.expression(0)?);
        }
        if arguments.len() < count || self.rest.starts_with(',') {
            return Err(Mistake::new(name, format!("`{name}` takes {count} argument(s)")));
        }
        self.close(')').map(|()| arguments)
    }

    fn string(&mut self) -> Fallible<Value> {
        let unclosed = || Mistake::new(self.rest, "the string has no closing quote");
        let end = closing_quote(self.rest.as_bytes(), 0).ok_or_else(unclosed)?;
        let literal = self.take(end + 1);
        let is_single = literal.starts_with('\'');
        let has_escapes = !is_single || self.dialect == Dialect::As;
        let (mut rest, mut bytes, mut is_known) = (&literal[1..end], Vec::new(), true);
        while let Some(index) = rest.find(|next| (next == '\\' && has_escapes) || (next == '\'' && is_single)) {
            bytes.extend_from_slice(&self.environment.saved_bytes(&rest[..index]));
            rest = &rest[index..];
            if let Some((inner, after)) = rest.strip_prefix("\\{").and_then(|inner| inner.split_once('}')) {
                let value = self.nested(inner, self.parameters, self.arguments)?;
                is_known &= value != Value::Unknown;
                bytes.extend(value.to_text());
                limits::check_built_text(bytes.len())?;
                rest = after;
            } else {
                let (byte, length) = escape(rest, self.dialect).ok_or_else(|| Mistake::new(rest, "unknown escape"))?;
                bytes.push(byte);
                rest = &rest[length..];
            }
        }
        bytes.extend_from_slice(&self.environment.saved_bytes(rest));
        Ok(if is_known { Value::text(bytes) } else { Value::Unknown })
    }
}

/// The byte for the escape or doubled apostrophe that `text` starts with, and its length.
fn escape(text: &str, dialect: Dialect) -> Option<(u8, usize)> {
    let digits = |start: usize, most, radix| {
        let count = text[start..].chars().take(most).take_while(|digit| digit.is_digit(radix)).count();
        Some((u8::from_str_radix(&text[start..start + count], radix).ok()?, start + count))
    };
    let byte = match text.as_bytes() {
        [only] => return Some((*only, 1)),
        [b'\'', next, ..] => return Some((b'\'', 1 + usize::from(*next == b'\''))),
        [_, next, ..] => match next.to_ascii_lowercase() {
            b'x' => return digits(2, 2, 16),
            b'0' if dialect == Dialect::As => return digits(1, 4, 8),
            b'0'..=b'9' => return digits(1, 3, if dialect == Dialect::As { 10 } else { 8 }),
            b'a' => 7,
            b'b' => 8,
            b'e' => 27,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'h' => b'\'',
            b'i' => b'"',
            byte @ (b'\\' | b'\'' | b'"' | b'?') => byte,
            _ => return None,
        },
        [] => return None,
    };
    Some((byte, 2))
}
