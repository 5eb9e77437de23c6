//! The points on which assemblers differ. [`table`] has a row for each assembler, and one for each CPU's usual reading.
//!
//! Only the tables of directives and of options ask which dialect they are in. All other code asks for a rule.
//!
//! The *usual reading* is for a source that shows no dialect. It takes what the common assemblers agree on, and where
//! they disagree, it takes what an author most likely means.

mod rows;
mod table;

pub(crate) use rows::{AS, ASM68K, EVERY_ROW, Misfits, PASMO, Rows, SJASMPLUS, USUAL, VASM};
pub(crate) use table::{AS_RULES, C_GRAMMAR, SJASMPLUS_RULES, VASM_RULES};

use crate::Dialect;

/// What a dialect does wherever assemblers differ. A source's `opt` changes some of these as it goes.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub(crate) row: Rows,
    pub(crate) dialect: Option<Dialect>,
    pub(crate) lines: LineRules,
    pub(crate) grammar: &'static ExpressionRules,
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
    /// A lone `reset` in the first column is a label, and not the instruction.
    pub(crate) reserves_first_column: bool,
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
    /// `ds.l 0` moves on to a multiple of 4.
    pub(crate) empty_reserve_aligns: bool,
    /// `align 2` means a multiple of 4, and `cnop` pads with `nop` up to the boundary and then by the offset. A label
    /// on the line of either, or of `even`, lies at the boundary.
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
pub(crate) struct ExpressionRules {
    pub(crate) precedence: Precedence,
    /// `a==1&&b` is `a==(1&&b)`.
    pub(crate) compares_last: bool,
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
    /// `not` is logical, a fraction is dropped, `1_b` is a label, and strings take `..` and the suffixes `Z` and `C`.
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
