//! `scan` on the corpus laid end to end, and on data without streams, at two sizes. `docs/figures.md` has the figures.

#[allow(dead_code, reason = "the tests use the other fields")]
#[path = "../tests/codecs/shared.rs"]
mod shared;

use criterion::{Criterion, Throughput};
use lzrig_codecs::facts::CpuFamily;
use lzrig_codecs::scan::{default_formats, scan};

const MEGABYTE: usize = 1 << 20;

fn main() {
    let (mut criterion, formats) = (Criterion::default().sample_size(10).configure_from_args(), default_formats());
    let mut random = fastrand::Rng::with_seed(1);
    let corpus = shared::corpus().into_iter().flat_map(|sample| [sample.packed, sample.plain]).flatten().collect();
    let noise = (0..2 * MEGABYTE).map(|_| random.u8(..)).collect();
    for (name, pattern) in [("corpus", corpus), ("zeros", vec![0]), ("ff", vec![0xFF]), ("noise", noise)] {
        let mut group = criterion.benchmark_group(name);
        for megabytes in [1, 2].into_iter().filter(|_| !pattern.is_empty()) {
            let rom: Vec<u8> = pattern.iter().copied().cycle().take(megabytes * MEGABYTE).collect();
            group.throughput(Throughput::Bytes(rom.len() as u64));
            group.bench_function(format!("{megabytes} MB"), |bencher| {
                bencher.iter(|| scan(&rom, &formats, CpuFamily::M68000, |_| ()));
            });
        }
        group.finish();
    }
    criterion.final_summary();
}
