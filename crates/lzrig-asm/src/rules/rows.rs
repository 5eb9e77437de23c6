//! Sets of rows of the table, and the count of what a source uses that each row lacks.

use std::ops::BitOr;

/// A set of rows, such as those that have some piece of syntax.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rows(u8);

pub(crate) const USUAL: Rows = Rows(1);
pub(crate) const AS: Rows = Rows(2);
pub(crate) const ASM68K: Rows = Rows(4);
pub(crate) const VASM: Rows = Rows(8);
pub(crate) const SJASMPLUS: Rows = Rows(16);
pub(crate) const PASMO: Rows = Rows(32);
const ROW_COUNT: usize = 6;
pub(crate) const EVERY_ROW: Rows = Rows((1 << ROW_COUNT) - 1);

impl Rows {
    pub(crate) fn without(self, rows: Self) -> Self {
        Self(self.0 & !rows.0)
    }
}

impl BitOr for Rows {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// For each row, how often the source has used syntax that the row's assembler lacks.
#[derive(Clone, Copy, Default)]
pub(crate) struct Misfits([u32; ROW_COUNT]);

impl Misfits {
    /// Counts one use of something that only `owners` have.
    #[inline]
    pub(crate) fn add(&mut self, owners: Rows) {
        for (bit, count) in self.0.iter_mut().enumerate() {
            *count += u32::from(owners.0 >> bit & 1 == 0);
        }
    }

    pub(crate) fn of(&self, row: Rows) -> u32 {
        self.0[row.0.trailing_zeros() as usize]
    }
}
