//! The docs' table of what encoding for cycles saves on the corpus.

use std::path::{Path, PathBuf};

use lzrig::internal;
use lzrig_codecs::Goal;
use lzrig_rig::error::Result;
use lzrig_rig::files;
use lzrig_rig::routine::Routine;
use lzrig_rig::run::codec_options;
use rayon::prelude::*;

use crate::corpus::{self, Stream};

/// Percentages above the smallest peer's size.
const ALLOWANCES: [usize; 3] = [0, 1, 5];

/// A table in Markdown. `peers` mirrors the corpus and holds the smallest peer's streams; where it has none, the
/// corpus's own stream is the peer's.
pub(crate) fn savings_table(corpus: &Path, peers: &Path, originals: Option<PathBuf>) -> Result<String> {
    let streams = corpus::read(corpus)?;
    let mut table = "| Routine | Against | Equal size | +1% | +5% |\n|---|---|--:|--:|--:|\n".to_owned();
    for routine in crate::catalog(originals).all()?.iter().filter(|routine| routine.descriptor.original.is_some()) {
        let own = streams.par_iter().filter(|stream| routine.takes(stream.format));
        let each = own.map(|stream| cycles(routine, stream, peers)).collect::<Result<Vec<_>>>()?;
        if each.is_empty() {
            continue;
        }
        let total = |column: usize| each.iter().map(|cycles| cycles[column]).sum::<u64>() as f64;
        for (column, against) in ["the corpus's streams", "the smallest peer's"].into_iter().enumerate() {
            let saved = (0..ALLOWANCES.len())
                .map(|index| format!(" {:.1}% |", (1.0 - total(2 + index) / total(column)) * 100.0));
            if column == 0 || total(0) != total(1) {
                table += &format!("| `{}` | {against} |{}\n", routine.name, saved.collect::<String>());
            }
        }
    }
    Ok(table)
}

/// On the corpus's stream, on the peer's, and on ours at each allowance.
fn cycles(routine: &Routine, stream: &Stream, peers: &Path) -> Result<Vec<u64>> {
    let peer = peers.join(&stream.name);
    let peer = if peer.exists() { files::read(&peer)? } else { stream.packed.clone() };
    let mut cycles = vec![
        stream.time(routine, stream.format, &stream.packed)?.cycles,
        stream.time(routine, stream.format, &peer)?.cycles,
    ];
    let options = codec_options(stream.window);
    for percent in ALLOWANCES {
        let goal = Goal::MaxBytes(stream.best_peer_bytes * (100 + percent) / 100);
        cycles.push(internal::tune(routine, stream.format, &stream.plain, &options, goal)?.cycles);
    }
    Ok(cycles)
}
