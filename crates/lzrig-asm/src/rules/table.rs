//! The rules of each dialect. AS's row is written out, and each other row says how it differs from an earlier one.

use super::{
    AS, ASM68K, Arithmetic, BareComments, DataRules, Escapes, ExpressionRules, LabelColumn, LineRules, LocalNames,
    M68000Rules, NameRules, OperandLists, PASMO, Precedence, Privacy, RoundBrackets, Rules, SJASMPLUS, Substitution,
    USUAL, VASM, When, Z80Rules,
};
use crate::{Cpu, Dialect};

const USUAL_68000_GRAMMAR: ExpressionRules = ExpressionRules {
    precedence: Precedence::As,
    compares_last: false,
    arithmetic: Arithmetic::Signed64,
    truth: 1,
    escapes: Escapes::As,
    name_characters: b"",
    ignores_dollars: false,
    has_octal_prefix: false,
    has_sjasmplus_operands: false,
};

pub(crate) const C_GRAMMAR: ExpressionRules =
    ExpressionRules { precedence: Precedence::C, truth: -1, escapes: Escapes::C, ..USUAL_68000_GRAMMAR };

const ASM68K_GRAMMAR: ExpressionRules = ExpressionRules {
    precedence: Precedence::Asm68k,
    arithmetic: Arithmetic::Signed32WithLogicalShift,
    truth: -1,
    escapes: Escapes::None,
    name_characters: b"$",
    ..USUAL_68000_GRAMMAR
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
        reserves_first_column: false,
        has_line_numbers: false,
        has_interpolation: true,
        substitution: Substitution::Everywhere,
    },
    grammar: &ExpressionRules { compares_last: true, ..USUAL_68000_GRAMMAR },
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
        empty_reserve_aligns: true,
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

const USUAL_68000_RULES: Rules = Rules {
    row: USUAL,
    dialect: None,
    grammar: &USUAL_68000_GRAMMAR,
    m68000: M68000Rules { ranges_wrap: false, ..AS_RULES.m68000 },
    ..AS_RULES
};

const ASM68K_RULES: Rules = Rules {
    row: ASM68K,
    dialect: Some(Dialect::Asm68k),
    lines: LineRules {
        continuation: Some('&'),
        bare_comments: BareComments::WhereClear,
        reserves_first_column: true,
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
        empty_reserve_aligns: false,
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
    grammar: &ExpressionRules {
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
    grammar: &ExpressionRules {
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
    grammar: &ExpressionRules {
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
