//! The table of dialect rules: one row for each assembler, and one for each CPU's usual reading.
//!
//! Only the tables of directives and of options ask which dialect they are in. All other code asks for a rule.
//!
//! The *usual reading* is for a source that shows no dialect. It takes what the common assemblers agree on, and where
//! they disagree, it takes what an author most likely means.

use std::ops::BitOr;

use crate::{Cpu, Dialect};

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

/// What a dialect does wherever assemblers differ. A source's `opt` changes some of these as it goes.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub(crate) row: Rows,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) lines: LineRules,
    pub(crate) grammar: &'static Grammar,
    pub(crate) names: NameRules,
    pub(crate) data: DataRules,
    pub(crate) z80: Z80Rules,
    pub(crate) m68000: M68000Rules,
}

#[derive(Clone, Copy)]
pub(crate) struct LineRules {
    /// At the end of a line, this joins the next line to it.
    pub(crate) continuation: Option<char>,
    /// A colon after a statement starts another.
    pub(crate) has_colon_statements: bool,
    pub(crate) has_block_comments: bool,
    pub(crate) bare_comments: BareComments,
    pub(crate) labels: LabelColumn,
    /// A line may start with a number, which means nothing.
    pub(crate) has_line_numbers: bool,
    /// `{expression}` builds a part of a name.
    pub(crate) has_interpolation: bool,
    pub(crate) substitution: Substitution,
}

/// Whether a comment needs no `;` after the operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BareComments {
    Never,
    /// It starts at a space that cannot be part of an expression.
    WhereClear,
    /// It starts at the first space, even in `1 + 2`.
    AtFirstSpace,
}

/// How a label is told from an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LabelColumn {
    /// It stands in the first column or has a colon.
    FirstOrWithColon,
    /// It may also be indented with no colon, before an instruction or data.
    Any,
    /// It is whatever stands in the first column, and nothing else. It may be `name+1` or `>name`.
    FirstOnly,
    /// As `FirstOnly`, but a directive may stand in the first column too.
    FirstUnlessDirective,
}

/// How a macro's arguments get into its lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Substitution {
    /// A parameter is replaced in strings and between underscores too.
    Everywhere,
    /// It is replaced only as a whole word outside strings.
    WholeWords,
    /// Arguments are like `define`s: they are replaced again and again, also between underscores if so marked.
    Defines { between_underscores: bool },
    /// `\1` and `\name` are replaced anywhere, and a bare name outside strings. `<…>` or `{…}` holds one argument.
    Backslashes,
}

#[derive(Clone, Copy)]
pub(crate) struct NameRules {
    pub(crate) locals: LocalNames,
    pub(crate) privacy: Privacy,
    /// `Size` and `SIZE` can never be two symbols.
    pub(crate) ignores_case: bool,
    /// `equ` and `=` start a new range of local labels, as a label does.
    pub(crate) constants_are_parents: bool,
    /// A label may be a number, which `1b` and `1f` refer to.
    pub(crate) has_numbered_labels: bool,
    /// `ifdef` asks about `define`s and not about symbols.
    pub(crate) tests_defines: bool,
}

/// Which names belong to the label before them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LocalNames {
    None,
    /// `.name` and `$$name`, and `@name` on the 68000.
    Prefixed,
    /// Those, `name$`, and names that start with this character.
    PrefixedOrSuffixed(char),
    /// `.name`. Other names get their module's prefix, unless they are written `@name`.
    InModules,
}

/// Which labels of a macro or loop are private to one expansion.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Privacy {
    All,
    /// All, but one that is defined only once can also be seen from outside.
    AllButVisible,
    /// A macro's `.name` labels. A loop has none.
    Dotted,
    /// Those that `local` lists.
    Declared,
}

#[derive(Clone, Copy)]
pub(crate) struct DataRules {
    /// `ds` with no fill value writes nothing, so a last `ds` adds no bytes.
    pub(crate) reserves_gaps: bool,
    /// `ds 4,1,2` writes 1,2,2,2; `align` alone means 4; `incbin` counts negative numbers from the end; and `org`,
    /// `disp` and `equ` may name a page, which moves no address.
    pub(crate) has_sjasmplus_operands: bool,
    /// `[3]0` repeats an item.
    pub(crate) has_repeated_items: bool,
    /// `dw "ab"` is one number, and not a word for each character.
    pub(crate) packs_strings: bool,
    /// A value that does not fit is cut to size with a warning, and not refused.
    pub(crate) truncates: bool,
    /// A structure's fields have values, which an instance writes. Its name is its size.
    pub(crate) structures_hold_values: bool,
    /// Inside `phase`, `org` changes where the code runs but not where it is loaded, and `phase` does nothing.
    pub(crate) org_keeps_load_address: bool,
    /// The assembler's own file leaves out the gap that an `org` makes.
    pub(crate) closes_gaps: bool,
    /// `align 2` means a multiple of 4, and `cnop` pads with `nop` up to the boundary and then by the offset.
    pub(crate) aligns_as_vasm: bool,
    /// In a list of data, `*` is the address of the item and not of the line.
    pub(crate) here_follows_items: bool,
    pub(crate) pads_instructions: bool,
    pub(crate) pads_words: bool,
    /// A label on the line before moves past the padding too.
    pub(crate) padding_moves_labels: bool,
    /// `rs.w` skips an odd offset.
    pub(crate) pads_offsets: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Z80Rules {
    pub(crate) operand_lists: OperandLists,
    /// `ld de,hl` and the like stand for several real instructions.
    pub(crate) has_fake_instructions: bool,
    /// `exd`, `ex af`, `high bc`, and the conditions `s` and `ns`.
    pub(crate) has_short_spellings: bool,
    pub(crate) round_brackets: RoundBrackets,
    pub(crate) reverses_pop: bool,
    /// `m` stands for `(hl)`.
    pub(crate) has_register_m: bool,
    /// `(ix+255)` is `(ix-1)`.
    pub(crate) has_unsigned_displacements: bool,
}

/// Whether one mnemonic takes the operands of several instructions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OperandLists {
    /// Only `push` and `pop` do.
    StackOnly,
    /// A comma parts them, so `sub a,b` is `sub a` and `sub b`.
    Comma,
    /// Two commas part them, or one after `inc`, `dec`, `push` and `pop`.
    TwoCommas,
}

/// What round brackets around a whole expression mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RoundBrackets {
    Memory,
    /// Memory where the instruction can reach it, and else a value.
    MemoryOrValue,
    Value,
}

/// When the assembler takes a shorter encoding by itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Never,
    /// Only if the lines before define all that the operand uses.
    IfKnown,
    Always,
}

/// The encodings that the 68000's assemblers choose where the source leaves a choice.
#[derive(Clone, Copy)]
pub(crate) struct M68000Rules {
    pub(crate) short_branches: When,
    pub(crate) short_addresses: When,
    /// `$FF8000` fits in `.w`, because only 24 address lines leave the chip.
    pub(crate) has_24_bit_addresses: bool,
    /// `0(a0)` becomes `(a0)`.
    pub(crate) drops_zero_displacements: When,
    /// `label` becomes `label(pc)`.
    pub(crate) relative_addresses: When,
    pub(crate) moveq: When,
    pub(crate) addq: When,
    pub(crate) subq: When,
    /// `add #1,d0` becomes `addi`, and not the `add` that takes any source.
    pub(crate) prefers_immediate_forms: bool,
    /// The opcode that stands in for a short branch to the next instruction, which cannot be encoded.
    pub(crate) idle_branch: u16,
    /// A branch with no size is left out if it goes to the next instruction, and `jmp` may become `bra`.
    pub(crate) rewrites_jumps: bool,
    /// `adda #100,a0` becomes `lea`.
    pub(crate) adds_with_lea: bool,
    /// `lea 2(a0),a0` becomes `addq`.
    pub(crate) lea_to_addq: bool,
    /// `cmpa.l #100,a0` becomes `.w`.
    pub(crate) short_address_immediates: bool,
    /// `clr.l d0` becomes `moveq`, `cmp #0` becomes `tst`, and more of that kind.
    pub(crate) simplifies: bool,
    /// `d7-d0` runs upwards through the address registers, and round to d0.
    pub(crate) ranges_wrap: bool,
}

/// The rules of expressions.
pub(crate) struct Grammar {
    pub(crate) precedence: Precedence,
    pub(crate) arithmetic: Arithmetic,
    /// What a comparison that holds is worth.
    pub(crate) truth: i64,
    pub(crate) escapes: Escapes,
    /// Characters that names may hold besides letters, digits and `_.@?`.
    pub(crate) name_characters: &'static [u8],
    /// `$` inside a name or number is there for the reader and means nothing.
    pub(crate) ignores_dollars: bool,
    /// `@17` is a number.
    pub(crate) has_octal_prefix: bool,
    /// `not` is logical, a fraction is dropped, `1_b` is a label, and strings have `..`, `z` and `c`.
    pub(crate) has_sjasmplus_operands: bool,
}

/// A column of the table in [`crate::expression`], which also settles what `^` and `!` mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precedence {
    As,
    Asm68k,
    Vasm,
    C,
    Pasmo,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    /// An overflow is an error.
    Signed64,
    Signed32,
    /// As `Signed32`, but `>>` brings in zeros.
    Signed32WithLogicalShift,
    Unsigned16,
}

/// What a backslash does in a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Escapes {
    /// Nothing. A doubled quote stands for one.
    None,
    /// It works in both kinds of quotes, and `\65` is decimal.
    As,
    /// It works in double quotes, and `\101` is octal.
    C,
    /// It works in double quotes, and only `\0` is a number.
    LettersOnly,
}

const AS_GRAMMAR: Grammar = Grammar {
    precedence: Precedence::As,
    arithmetic: Arithmetic::Signed64,
    truth: 1,
    escapes: Escapes::As,
    name_characters: b"",
    ignores_dollars: false,
    has_octal_prefix: false,
    has_sjasmplus_operands: false,
};

pub(crate) const C_GRAMMAR: Grammar =
    Grammar { precedence: Precedence::C, truth: -1, escapes: Escapes::C, ..AS_GRAMMAR };

const ASM68K_GRAMMAR: Grammar = Grammar {
    precedence: Precedence::Asm68k,
    arithmetic: Arithmetic::Signed32WithLogicalShift,
    truth: -1,
    escapes: Escapes::None,
    name_characters: b"$",
    ..AS_GRAMMAR
};

pub(crate) const AS_RULES: Rules = Rules {
    row: AS,
    dialect: Some(Dialect::As),
    lines: LineRules {
        continuation: Some('\\'),
        has_colon_statements: false,
        has_block_comments: false,
        bare_comments: BareComments::Never,
        labels: LabelColumn::FirstOrWithColon,
        has_line_numbers: false,
        has_interpolation: true,
        substitution: Substitution::Everywhere,
    },
    grammar: &AS_GRAMMAR,
    names: NameRules {
        locals: LocalNames::Prefixed,
        privacy: Privacy::All,
        ignores_case: false,
        constants_are_parents: false,
        has_numbered_labels: false,
        tests_defines: false,
    },
    data: DataRules {
        reserves_gaps: true,
        has_sjasmplus_operands: false,
        has_repeated_items: true,
        packs_strings: false,
        truncates: false,
        structures_hold_values: false,
        org_keeps_load_address: false,
        closes_gaps: false,
        aligns_as_vasm: false,
        here_follows_items: false,
        pads_instructions: true,
        pads_words: true,
        padding_moves_labels: true,
        pads_offsets: true,
    },
    z80: Z80Rules {
        operand_lists: OperandLists::StackOnly,
        has_fake_instructions: false,
        has_short_spellings: false,
        round_brackets: RoundBrackets::Memory,
        reverses_pop: false,
        has_register_m: false,
        has_unsigned_displacements: false,
    },
    m68000: M68000Rules {
        short_branches: When::Always,
        short_addresses: When::Always,
        has_24_bit_addresses: true,
        drops_zero_displacements: When::Always,
        relative_addresses: When::Never,
        moveq: When::Never,
        addq: When::Never,
        subq: When::Never,
        prefers_immediate_forms: false,
        idle_branch: 0x4E71,
        rewrites_jumps: false,
        adds_with_lea: false,
        lea_to_addq: false,
        short_address_immediates: false,
        simplifies: false,
        ranges_wrap: true,
    },
};

const USUAL_68000_RULES: Rules =
    Rules { row: USUAL, dialect: None, m68000: M68000Rules { ranges_wrap: false, ..AS_RULES.m68000 }, ..AS_RULES };

const ASM68K_RULES: Rules = Rules {
    row: ASM68K,
    dialect: Some(Dialect::Asm68k),
    lines: LineRules {
        continuation: Some('&'),
        bare_comments: BareComments::WhereClear,
        has_interpolation: false,
        substitution: Substitution::Backslashes,
        ..AS_RULES.lines
    },
    grammar: &ASM68K_GRAMMAR,
    names: NameRules {
        locals: LocalNames::PrefixedOrSuffixed('@'),
        privacy: Privacy::Declared,
        ignores_case: true,
        ..AS_RULES.names
    },
    data: DataRules {
        reserves_gaps: false,
        has_repeated_items: false,
        packs_strings: true,
        padding_moves_labels: false,
        ..AS_RULES.data
    },
    z80: AS_RULES.z80,
    m68000: M68000Rules {
        short_branches: When::Never,
        short_addresses: When::Never,
        drops_zero_displacements: When::Never,
        prefers_immediate_forms: true,
        ..USUAL_68000_RULES.m68000
    },
};

pub(crate) const VASM_RULES: Rules = Rules {
    row: VASM,
    dialect: Some(Dialect::Vasm),
    lines: LineRules { continuation: None, bare_comments: BareComments::AtFirstSpace, ..ASM68K_RULES.lines },
    grammar: &Grammar {
        precedence: Precedence::Vasm,
        arithmetic: Arithmetic::Signed32,
        has_octal_prefix: true,
        ..ASM68K_GRAMMAR
    },
    names: NameRules { ignores_case: false, ..ASM68K_RULES.names },
    data: DataRules {
        aligns_as_vasm: true,
        here_follows_items: true,
        pads_words: false,
        pads_offsets: false,
        ..ASM68K_RULES.data
    },
    z80: AS_RULES.z80,
    m68000: M68000Rules {
        short_branches: When::Always,
        short_addresses: When::Always,
        has_24_bit_addresses: false,
        drops_zero_displacements: When::Always,
        relative_addresses: When::Always,
        moveq: When::Always,
        addq: When::Always,
        subq: When::Always,
        prefers_immediate_forms: false,
        // `lea (a6),a6`
        idle_branch: 0x4DD6,
        rewrites_jumps: true,
        adds_with_lea: true,
        lea_to_addq: true,
        short_address_immediates: true,
        simplifies: true,
        ranges_wrap: false,
    },
};

const USUAL_Z80_RULES: Rules = Rules {
    row: USUAL,
    dialect: None,
    lines: LineRules {
        continuation: None,
        has_colon_statements: true,
        labels: LabelColumn::Any,
        substitution: Substitution::WholeWords,
        ..AS_RULES.lines
    },
    grammar: &C_GRAMMAR,
    names: NameRules { privacy: Privacy::AllButVisible, has_numbered_labels: true, ..AS_RULES.names },
    data: DataRules { reserves_gaps: false, has_repeated_items: false, structures_hold_values: true, ..AS_RULES.data },
    ..AS_RULES
};

pub(crate) const SJASMPLUS_RULES: Rules = Rules {
    row: SJASMPLUS,
    dialect: Some(Dialect::Sjasmplus),
    lines: LineRules {
        continuation: Some('\\'),
        has_block_comments: true,
        labels: LabelColumn::FirstOnly,
        has_interpolation: false,
        substitution: Substitution::Defines { between_underscores: true },
        ..USUAL_Z80_RULES.lines
    },
    grammar: &Grammar {
        arithmetic: Arithmetic::Signed32,
        escapes: Escapes::LettersOnly,
        name_characters: b"!#",
        has_sjasmplus_operands: true,
        ..C_GRAMMAR
    },
    names: NameRules {
        locals: LocalNames::InModules,
        privacy: Privacy::Dotted,
        constants_are_parents: true,
        tests_defines: true,
        ..USUAL_Z80_RULES.names
    },
    data: DataRules {
        has_sjasmplus_operands: true,
        packs_strings: true,
        truncates: true,
        org_keeps_load_address: true,
        closes_gaps: true,
        ..USUAL_Z80_RULES.data
    },
    z80: Z80Rules {
        operand_lists: OperandLists::Comma,
        has_fake_instructions: true,
        has_short_spellings: true,
        round_brackets: RoundBrackets::MemoryOrValue,
        ..AS_RULES.z80
    },
    m68000: AS_RULES.m68000,
};

const PASMO_RULES: Rules = Rules {
    row: PASMO,
    dialect: Some(Dialect::Pasmo),
    lines: LineRules {
        has_colon_statements: false,
        has_line_numbers: true,
        has_interpolation: false,
        ..USUAL_Z80_RULES.lines
    },
    grammar: &Grammar {
        precedence: Precedence::Pasmo,
        arithmetic: Arithmetic::Unsigned16,
        name_characters: b"$",
        ignores_dollars: true,
        ..C_GRAMMAR
    },
    names: NameRules { locals: LocalNames::None, privacy: Privacy::Declared, ..AS_RULES.names },
    data: DataRules { packs_strings: true, truncates: true, ..USUAL_Z80_RULES.data },
    z80: Z80Rules { round_brackets: RoundBrackets::MemoryOrValue, has_unsigned_displacements: true, ..AS_RULES.z80 },
    m68000: AS_RULES.m68000,
};

impl Rules {
    /// The row of `dialect`, if that assembler is for `cpu`.
    pub(crate) fn of(dialect: Dialect, cpu: Cpu) -> Option<Self> {
        [AS_RULES].iter().chain(Self::alternatives(cpu)).find(|rules| rules.dialect == Some(dialect)).copied()
    }

    pub(crate) fn usual(cpu: Cpu) -> Self {
        match cpu {
            Cpu::Z80 => USUAL_Z80_RULES,
            Cpu::M68000 => USUAL_68000_RULES,
        }
    }

    /// The rows that may read a source otherwise than [`Self::usual`] does, the likeliest first.
    pub(crate) fn alternatives(cpu: Cpu) -> &'static [Self] {
        match cpu {
            Cpu::Z80 => &[SJASMPLUS_RULES, PASMO_RULES, AS_RULES],
            Cpu::M68000 => &[ASM68K_RULES, VASM_RULES],
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.dialect.map_or("the usual reading", Dialect::name)
    }
}
