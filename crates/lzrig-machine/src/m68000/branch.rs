//! `bra`, `bcc` and `dbcc`, run without the core. They are a third of what a decompressor executes, and the core takes
//! far longer to decode one than to run it.

use std::num::Wrapping;

use ::m68000::status_register::StatusRegister;

use super::M68000;

/// Each odd condition is the opposite of the even one before it: t, hi, cc, ne, vc, pl, ge and gt.
#[inline(always)]
fn holds(condition: u16, &StatusRegister { n, z, v, c, .. }: &StatusRegister) -> bool {
    let even_ones = [true, !c & !z, !c, !z, !v, !n, n == v, !z & (n == v)];
    even_ones[usize::from(condition >> 1)] != (condition & 1 != 0)
}

impl M68000 {
    /// Runs the branch `opcode` and gives its cycles.
    #[inline(always)]
    pub(super) fn branch(&mut self, opcode: u16) -> u32 {
        let registers = &mut self.core.regs;
        let after_opcode = registers.pc + Wrapping(2);
        let condition_holds = holds(opcode >> 8 & 15, &registers.sr);
        let is_loop = opcode >> 12 == 5;
        let (is_taken, cycles_if_not) = match (is_loop, condition_holds) {
            (false, _) => (condition_holds, if opcode as u8 == 0 { 12 } else { 8 }),
            (true, true) => (false, 12),
            (true, false) => {
                let number = opcode as u8 & 7;
                let count = registers.d[usize::from(number)].0 as u16;
                registers.d_word(number, count.wrapping_sub(1));
                (count != 0, 14)
            }
        };
        let (displacement, extension_bytes) = if is_loop || opcode as u8 == 0 {
            (self.bus.memory.peek_word(after_opcode.0) as i16, 2)
        } else {
            ((opcode as i8).into(), 0)
        };
        registers.pc = after_opcode + Wrapping(if is_taken { displacement as u32 } else { extension_bytes });
        if is_taken { 10 } else { cycles_if_not }
    }
}
