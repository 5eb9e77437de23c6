//! The code and constants that an entry point can reach, found without running it.
//!
//! Jumps and calls are followed exactly. The rest is judged by the labels, and errs towards too much:
//!
//! - Data that an instruction names counts from the label before it to the next label.
//! - A jump through a register may land anywhere in its function, so all of the function counts.
//! - Once there is such a jump or call, data may hold code addresses or be code, so it is searched for both.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Bound, Range};

use lzrig_machine::{Cpu, Processor, Region, with_processor};

use super::flow::Flow;
use crate::image::{LONGEST_INSTRUCTION, Segment, on_bus};

/// So many zeros are padding or zeroed variables, though both CPUs would run them. There may be megabytes of them.
const PADDING: [u8; 4096] = [0; 4096];

/// What starts at an address. Of several, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Boundary {
    /// A label inside a function.
    Local,
    /// The start or end of a section, or the end of an object. No label need be there.
    Edge,
    /// A label that may start a function or data.
    Global,
    Object,
    Function,
}

/// What a routine's entry points reach. Addresses are as the bus sees them.
#[derive(Default)]
pub(crate) struct Reach {
    /// The length of each instruction that was followed.
    pub(crate) instructions: BTreeMap<u32, u32>,
    /// The end of each stretch that counts whole, by its start.
    stretches: BTreeMap<u32, u32>,
}

impl Reach {
    pub(crate) fn of(
        entries: impl IntoIterator<Item = u32>,
        cpu: Cpu,
        sections: &[Segment],
        labels: impl Iterator<Item = (u32, Boundary)>,
    ) -> Self {
        let edges = sections.iter().map(Segment::addresses).flat_map(|range| [range.start, range.end]);
        let mut boundaries = BTreeMap::new();
        for (address, boundary) in labels.chain(edges.map(|address| (address, Boundary::Edge))) {
            let known = boundaries.entry(on_bus(address)).or_insert(boundary);
            *known = boundary.max(*known);
        }
        let sections = sections.iter().map(|section| (on_bus(section.address), section)).collect();
        with_decoder(cpu, |decoder| {
            let mut search = Search { decoder, sections, boundaries, reach: Self::default(), queue: Queue::default() };
            search.queue.code.extend(entries);
            search.run();
            search.reach
        })
    }

    /// The reached addresses that lie in `sections` other than variables, in order and joined where they touch.
    pub(crate) fn ranges(&self, sections: &[Segment]) -> Vec<Range<u32>> {
        let instructions = self.instructions.iter().map(|(&address, &length)| address..address + length);
        let mut ranges: Vec<_> = instructions.chain(self.stretches.iter().map(|(&start, &end)| start..end)).collect();
        let variables: Vec<_> = sections.iter().filter(|section| section.is_variables()).collect();
        ranges.retain(|range| !variables.iter().any(|section| section.addresses().contains(&range.start)));
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            earlier.end = if touches { earlier.end.max(later.end) } else { earlier.end };
            touches
        });
        ranges
    }
}

/// Measures instructions with a processor's own decoder.
pub(super) struct Decoder<'a>(Cpu, &'a mut dyn Processor);

pub(super) fn with_decoder<T>(cpu: Cpu, work: impl FnOnce(Decoder) -> T) -> T {
    with_processor(cpu, |processor| {
        // A fresh processor has nothing mapped, so this cannot fail.
        let _ = processor.map(0, LONGEST_INSTRUCTION as u32, Region::ReadOnlyCode);
        work(Decoder(cpu, processor))
    })
}

impl Decoder<'_> {
    /// The length and the flow of the instruction at `pc` that `bytes` start with, if they hold all of it.
    pub(super) fn decode(&mut self, pc: u32, bytes: &[u8]) -> Option<(u32, Flow)> {
        self.1.load(0, &bytes[..bytes.len().min(LONGEST_INSTRUCTION)]);
        let length = self.1.disassemble(0).1.max(1);
        Some((length, Flow::of(self.0, pc, bytes.get(..length as usize)?)))
    }
}

#[derive(Default)]
struct Queue {
    code: Vec<u32>,
    /// Data that may hold addresses.
    tables: Vec<Range<u32>>,
    /// Stretches that may be code or hold its addresses. They wait until a computed jump or call is seen.
    possible_code: Vec<Range<u32>>,
    has_computed_flow: bool,
    /// The start and end of each stretch that has been queued.
    seen: BTreeSet<(u32, u32)>,
}

struct Search<'a, 'processor> {
    decoder: Decoder<'processor>,
    sections: BTreeMap<u32, &'a Segment>,
    boundaries: BTreeMap<u32, Boundary>,
    reach: Reach,
    queue: Queue,
}

impl<'a> Search<'a, '_> {
    fn run(&mut self) {
        loop {
            if let Some(pc) = self.queue.code.pop() {
                self.follow(on_bus(pc));
            } else if let Some(table) = self.queue.tables.pop() {
                self.search_for_addresses(table);
            } else if let Some(stretch) = self.queue.possible_code.pop_if(|_| self.queue.has_computed_flow) {
                self.queue.tables.push(stretch.clone());
                self.sweep(stretch);
            } else {
                return;
            }
        }
    }

    /// The section at `address`, and its bytes from there on.
    fn bytes_at(&self, address: u32) -> Option<(&'a Segment, &'a [u8])> {
        let (start, section) = self.sections.range(..=address).next_back()?;
        Some((section, section.bytes.get((address - start) as usize..).filter(|rest| !rest.is_empty())?))
    }

    /// The length and the flow of the instruction at `pc`.
    fn instruction_at(&mut self, pc: u32) -> Option<(u32, Flow)> {
        let (_, bytes) = self.bytes_at(pc).filter(|(_, bytes)| !bytes.starts_with(&PADDING))?;
        self.decoder.decode(pc, bytes)
    }

    /// From the last boundary of at least the kind `least` up to the next one, and the kind of the first.
    fn stretch_around(&self, address: u32, least: Boundary) -> (Range<u32>, Boundary) {
        let counts = |(_, kind): &(&u32, &Boundary)| **kind >= least;
        let (&start, &kind) = self.boundaries.range(..=address).rfind(counts).unwrap_or((&address, &Boundary::Edge));
        let end = self.boundaries.range((Bound::Excluded(address), Bound::Unbounded)).find(counts);
        (start..end.map_or(address, |(&end, _)| end), kind)
    }

    fn is_label(&self, address: u32) -> bool {
        address != 0 && self.boundaries.get(&address).is_some_and(|&kind| kind != Boundary::Edge)
    }

    fn follow(&mut self, pc: u32) {
        if self.reach.instructions.contains_key(&pc) {
            return;
        }
        let Some((length, flow)) = self.instruction_at(pc) else { return };
        self.reach.instructions.insert(pc, length);
        // After a call that never returns, a compiler puts the next function or its constants.
        let goes_on = !flow.stops && self.boundaries.get(&(pc + length)) != Some(&Boundary::Object);
        self.queue.code.extend(flow.target.into_iter().chain(goes_on.then_some(pc + length)));
        self.queue.has_computed_flow |= flow.is_computed;
        if flow.is_computed && flow.stops {
            self.add(self.stretch_around(pc, Boundary::Edge));
        }
        if let Some(address) = flow.address {
            self.refer_to(on_bus(address), pc);
        }
        for number in flow.numbers.into_iter().map(on_bus) {
            let is_in_object = self.stretch_around(number, Boundary::Local).1 == Boundary::Object;
            let is_constant = self.bytes_at(number).is_some_and(|(section, _)| !section.is_code);
            if self.is_label(number) || is_in_object || is_constant {
                self.refer_to(number, pc);
            }
        }
    }

    fn refer_to(&mut self, address: u32, from: u32) {
        if self.boundaries.get(&address) == Some(&Boundary::Function) {
            self.queue.code.push(address);
        } else if self.bytes_at(address).is_some() {
            // A function's own table may be indexed from its middle, or hold further labels.
            let (function, kind) = self.stretch_around(address, Boundary::Edge);
            let is_own = kind == Boundary::Function && function.contains(&from);
            self.add(if is_own { (function, kind) } else { self.stretch_around(address, Boundary::Local) });
        }
    }

    fn add(&mut self, (stretch, kind): (Range<u32>, Boundary)) {
        if self.queue.seen.insert((stretch.start, stretch.end)) {
            let end = self.reach.stretches.entry(stretch.start).or_default();
            *end = stretch.end.max(*end);
            let is_data =
                kind == Boundary::Object || self.bytes_at(stretch.start).is_some_and(|(section, _)| !section.is_code);
            if is_data { &mut self.queue.tables } else { &mut self.queue.possible_code }.push(stretch);
        }
    }

    fn search_for_addresses(&mut self, table: Range<u32>) {
        let Some((_, bytes)) = self.bytes_at(table.start) else { return };
        let facts = self.decoder.0.facts();
        for pointer in bytes[..table.len().min(bytes.len())].windows(facts.pointer_bytes as usize).step_by(2) {
            let push = |value: u32, &byte: &u8| value << 8 | u32::from(byte);
            let address =
                if facts.is_big_endian { pointer.iter().fold(0, push) } else { pointer.iter().rfold(0, push) };
            if self.is_label(on_bus(address)) && !table.contains(&on_bus(address)) {
                self.refer_to(on_bus(address), table.start);
            }
        }
    }

    /// Reads a stretch as instructions, though some of it may be data. So only what leads to a label is believed.
    fn sweep(&mut self, stretch: Range<u32>) {
        let (mut pc, mut stops) = (stretch.start, true);
        while pc < stretch.end
            && let Some((length, flow)) = self.instruction_at(pc)
        {
            let leaves = |address: &u32| self.is_label(*address) && !stretch.contains(address);
            let target = flow.target.map(on_bus).filter(leaves);
            let operands: Vec<_> = flow.numbers.into_iter().chain(flow.address).map(on_bus).filter(leaves).collect();
            self.queue.code.extend(target);
            operands.into_iter().for_each(|address| self.refer_to(address, pc));
            // A label ends an instruction that was misread from data.
            (pc, stops) = ((pc + length).min(self.stretch_around(pc, Boundary::Local).0.end.max(pc + 1)), flow.stops);
        }
        if !stops && matches!(self.boundaries.get(&stretch.end), Some(Boundary::Local | Boundary::Global)) {
            self.queue.code.push(stretch.end);
        }
    }
}
