//! Tokens, and the forms in which formats spell them.

use std::fmt;
use std::ops::RangeInclusive;

use crate::{Error, Format};

/// One step of a stream.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Token {
    /// Bytes taken from the stream as they are.
    Literal {
        /// How many. Only ZXSC allows more than one.
        length: u32,
    },
    /// Bytes copied from earlier output, one at a time, so the source may overlap the destination.
    Match {
        /// How far back the source starts; in scan order for the screen formats.
        distance: u32,
        /// How many bytes are copied.
        length: u32,
        /// The spelling, as an index into [`Format::forms`].
        form: u8,
    },
    /// Saxman's run of zeros.
    Fill {
        /// How many.
        length: u32,
    },
    /// Kosinski's count byte of 1, which does nothing.
    Skip,
    /// The end marker.
    End,
}

impl Token {
    /// How many bytes of output it makes.
    pub fn length(self) -> u32 {
        match self {
            Self::Literal { length } | Self::Match { length, .. } | Self::Fill { length } => length,
            Self::Skip | Self::End => 0,
        }
    }

    /// What it does.
    pub fn kind(self) -> Kind {
        match self {
            Self::Literal { .. } => Kind::Literal,
            Self::Match { .. } => Kind::Match,
            Self::Fill { .. } => Kind::Fill,
            Self::Skip => Kind::Skip,
            Self::End => Kind::End,
        }
    }

    /// The index of its form, if `forms` has one of its kind.
    #[inline(always)]
    pub(crate) fn form(self, forms: &[Form]) -> Option<usize> {
        match self {
            Self::Match { form, .. } => {
                Some(usize::from(form)).filter(|&form| forms.get(form).is_some_and(|form| form.kind == Kind::Match))
            }
            Self::Literal { .. } => Some(0),
            _ => forms.iter().position(|form| form.kind == self.kind()),
        }
    }

    #[inline(always)]
    pub(crate) fn new(kind: Kind, form: usize, length: usize, distance: usize) -> Self {
        let length = length as u32;
        match kind {
            Kind::Literal => Self::Literal { length },
            Kind::Match => Self::Match { distance: distance as u32, length, form: form as u8 },
            Kind::Fill => Self::Fill { length },
            Kind::Skip => Self::Skip,
            Kind::End => Self::End,
        }
    }
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Literal { length: 1 } => f.write_str("literal"),
            Self::Literal { length } => write!(f, "run of {length} literals"),
            Self::Match { distance, length, .. } => write!(f, "match of {length} bytes from {distance} back"),
            Self::Fill { length } => write!(f, "fill of {length} zeros"),
            Self::Skip => f.write_str("skip"),
            Self::End => f.write_str("end marker"),
        }
    }
}

/// The variants of [`Token`], without their numbers.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// [`Token::Literal`]
    Literal,
    /// [`Token::Match`]
    Match,
    /// [`Token::Fill`]
    Fill,
    /// [`Token::Skip`]
    Skip,
    /// [`Token::End`]
    End,
}

/// One way in which a format spells a token.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    /// Such as `literal` or `short-match`; unique within a format.
    pub name: &'static str,
    /// What its tokens do.
    pub kind: Kind,
    /// The bytes of output that one token can make.
    pub lengths: RangeInclusive<u32>,
    /// How far back a match can reach; 0 for other kinds.
    pub max_distance: u32,
    /// The bits it takes in descriptors.
    pub descriptor_bits: u32,
    /// The bytes it takes outside descriptors, besides a literal's own.
    pub data_bytes: u32,
}

impl Form {
    pub(crate) const fn literal(max_length: u32) -> Self {
        Self::new("literal", Kind::Literal, 1..=max_length, 0)
    }

    pub(crate) const fn copy(name: &'static str, lengths: RangeInclusive<u32>, max_distance: u32) -> Self {
        Self::new(name, Kind::Match, lengths, max_distance)
    }

    pub(crate) const fn fill(lengths: RangeInclusive<u32>) -> Self {
        Self::new("fill", Kind::Fill, lengths, 0)
    }

    pub(crate) const fn skip() -> Self {
        Self::new("skip", Kind::Skip, 0..=0, 0)
    }

    pub(crate) const fn end() -> Self {
        Self::new("end", Kind::End, 0..=0, 0)
    }

    const fn new(name: &'static str, kind: Kind, lengths: RangeInclusive<u32>, max_distance: u32) -> Self {
        Self { name, kind, lengths, max_distance, descriptor_bits: 0, data_bytes: 0 }
    }

    pub(crate) const fn costing(self, descriptor_bits: u32, data_bytes: u32) -> Self {
        Self { descriptor_bits, data_bytes, ..self }
    }

    pub(crate) const fn min_length(&self) -> usize {
        *self.lengths.start() as usize
    }

    pub(crate) const fn max_length(&self) -> usize {
        *self.lengths.end() as usize
    }

    /// All the bytes outside descriptors, for a token of this length.
    #[inline(always)]
    pub(crate) fn bytes(&self, length: usize) -> usize {
        self.data_bytes as usize + if self.kind == Kind::Literal { length } else { 0 }
    }
}

/// A token and where it stands.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placed {
    /// The token.
    pub token: Token,
    /// The name of its [`Form`].
    pub form: &'static str,
    /// Where its first data byte is. For a ZXSC literal run that is the count, which the bytes follow.
    pub packed_offset: usize,
    /// How many bytes were written before it, in all modules; in scan order for the screen formats.
    pub output_offset: usize,
}

/// The tokens of one stream or module, all legal, without the end marker.
#[derive(Clone, Debug, Default)]
pub(crate) struct Script {
    pub tokens: Vec<Token>,
    pub literals: Vec<u8>,
}

impl Script {
    /// With room for what `output_bytes` usually take.
    pub(crate) fn with_capacity(output_bytes: usize) -> Self {
        let tokens = output_bytes.min(1 << 12) + output_bytes / 8;
        Self { tokens: Vec::with_capacity(tokens), literals: Vec::with_capacity(tokens) }
    }

    /// Adds a token that makes the first bytes of `output`.
    #[inline(always)]
    pub(crate) fn push(&mut self, token: Token, output: &[u8]) {
        match token {
            Token::Literal { length: 1 } => self.literals.push(output[0]),
            Token::Literal { length } => self.literals.extend_from_slice(&output[..length as usize]),
            _ => {}
        }
        self.tokens.push(token);
    }

    pub(crate) fn output_bytes(&self) -> usize {
        self.tokens.iter().map(|token| token.length() as usize).sum()
    }

    /// The places where both scripts are between tokens, as a count of each one's tokens.
    pub(crate) fn seams(&self, other: &Self) -> impl Iterator<Item = (usize, usize)> {
        let (mut seam, mut positions) = ((0, 0), (0, 0));
        std::iter::from_fn(move || {
            loop {
                if positions.0 <= positions.1 {
                    positions.0 += self.tokens.get(seam.0)?.length();
                    seam.0 += 1;
                } else {
                    positions.1 += other.tokens.get(seam.1)?.length();
                    seam.1 += 1;
                }
                if positions.0 == positions.1 {
                    return Some(seam);
                }
            }
        })
    }

    /// This script up to one of its [`Self::seams`], then the other.
    pub(crate) fn splice(&self, other: &Self, seam: (usize, usize)) -> Self {
        let (head, tail) = (&self.tokens[..seam.0], &other.tokens[seam.1..]);
        let tail_literals = &other.literals[other.literals.len() - literal_bytes(tail)..];
        Self {
            tokens: [head, tail].concat(),
            literals: [&self.literals[..literal_bytes(head)], tail_literals].concat(),
        }
    }

    /// Checks a caller's tokens, and cuts them into one script for each module.
    pub(crate) fn split(format: Format, tokens: &[Token], mut literals: &[u8]) -> Result<Vec<Self>, Error> {
        let expected = literal_bytes(tokens);
        if literals.len() != expected {
            return Err(Error::LiteralCount { expected, actual: literals.len() });
        }
        let moduled = format.module_format().is_some();
        let mut scripts = Vec::new();
        let mut script = Self::default();
        let mut position = 0;
        for (index, &token) in tokens.iter().enumerate() {
            let refuse = |reason| Error::BadToken { index, token, reason };
            if token != Token::End {
                check(format, token, position).map_err(refuse)?;
                script.push(token, literals);
                position += token.length() as usize;
                if let Token::Literal { length } = token {
                    literals = &literals[length as usize..];
                }
            } else if index + 1 < tokens.len() {
                if !moduled {
                    return Err(refuse("tokens follow it"));
                }
                scripts.push(std::mem::take(&mut script));
                position = 0;
            }
        }
        if !moduled || !script.tokens.is_empty() {
            scripts.push(script);
        }
        Ok(scripts)
    }
}

pub(crate) fn literal_bytes(tokens: &[Token]) -> usize {
    tokens.iter().filter(|token| token.kind() == Kind::Literal).map(|token| token.length() as usize).sum()
}

fn check(format: Format, token: Token, position: usize) -> Result<(), &'static str> {
    let form = &format.forms()[token.form(format.forms()).ok_or("the format has no such form")?];
    match token {
        _ if !form.lengths.contains(&token.length()) => Err("its form cannot hold that length"),
        Token::Match { distance, .. } if !(1..=form.max_distance).contains(&distance) => {
            Err("its form cannot hold that distance")
        }
        Token::Match { distance, .. } if distance as usize > position => Err("it starts before the output does"),
        Token::Fill { .. } if position >= format.codec().fill_limit => Err("a fill cannot start that late"),
        _ => Ok(()),
    }
}
