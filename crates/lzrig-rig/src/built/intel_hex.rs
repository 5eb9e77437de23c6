//! Intel HEX, as SDCC's linker and most assemblers can write it.

use ihex::Record;

use crate::error::{Error, Result};
use crate::image::Segment;

/// Whether the file starts with a record: a colon, and at least the digits of its length, address, type and checksum.
pub(crate) fn is_intel_hex(bytes: &[u8]) -> bool {
    let start = lzrig_asm::decode_text(&bytes[..bytes.len().min(200)]);
    let digits = start.trim_start().strip_prefix(':').and_then(|record| record.get(..10));
    digits.is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
}

/// The runs of bytes in the order of their addresses, and the start address if the file gives one.
pub(super) fn read(file: &str, bytes: &[u8]) -> Result<(Vec<Segment>, Option<u32>)> {
    let (mut records, mut base, mut start, mut has_ended) = (Vec::new(), 0, None, false);
    let text = lzrig_asm::decode_text(bytes);
    for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()) {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::data(format!("this is no valid Intel HEX record: {cause}")).within(format!("{file}:{number}"))
        };
        match Record::from_record_string(line).map_err(|error| damaged(&error))? {
            _ if has_ended => return Err(damaged(&"it follows the end-of-file record")),
            Record::Data { offset, value } => records.push((base + u32::from(offset), number, value)),
            Record::ExtendedLinearAddress(upper) => base = u32::from(upper) << 16,
            Record::ExtendedSegmentAddress(segment) => base = u32::from(segment) << 4,
            Record::StartLinearAddress(address) => start = Some(address),
            Record::StartSegmentAddress { cs, ip } => start = Some((u32::from(cs) << 4) + u32::from(ip)),
            Record::EndOfFile => has_ended = true,
        }
    }
    if !has_ended {
        return Err(Error::data("the Intel HEX file is cut short: it has no end-of-file record").within(file));
    }
    records.retain(|(.., bytes)| !bytes.is_empty());
    records.sort_by_key(|&(address, ..)| address);
    let mut runs: Vec<Segment> = Vec::new();
    for (address, number, bytes) in records {
        // A run ends at each 64 KiB, because a Z80's next bank may start there.
        let Some(run) = runs
            .last_mut()
            .filter(|run| (address - run.address) as usize <= run.bytes.len() && address >> 16 == run.address >> 16)
        else {
            runs.push(Segment::code(address, bytes));
            continue;
        };
        let written = &run.bytes[(address - run.address) as usize..];
        if written.iter().zip(&bytes).any(|(earlier, later)| earlier != later) {
            let cause = format!("this record lays other bytes over those at ${address:X}, so two areas overlap");
            return Err(Error::data(cause).within(format!("{file}:{number}")));
        }
        let known = written.len();
        run.bytes.extend(bytes.into_iter().skip(known));
    }
    Ok((runs, start))
}
