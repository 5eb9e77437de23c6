//! The two common jobs: a small routine, and a large file of data at two sizes.

use criterion::{Criterion, Throughput};
use lzrig_asm::{Cpu, NoFiles, Options, assemble};

/// 200 instructions, with a macro and forward references.
fn routine() -> String {
    let step =
        |index| format!("Step{index}: next_bit\n bcs .match ; set\n move.b (a0)+,(a1)+\n.match: lea 2(a1,d2.w),a2\n");
    let steps: String = (0..40).map(step).collect();
    format!("next_bit macro\n add.w d0,d0\n dbf d1,.done\n.done\n endm\n{steps}")
}

fn data(mebibytes: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |_| format!(" dc.b {}\n", [(); 16].map(|()| format!("${:02X}", rng.u8(..))).join(","));
    (0..(mebibytes << 20) / 16).map(line).collect()
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("assemble");
    let options = Options::new(Cpu::M68000);
    for (name, source) in [("routine", routine()), ("1 MiB of data", data(1)), ("10 MiB of data", data(10))] {
        group.throughput(Throughput::Bytes(source.len() as u64));
        group.bench_function(name, |bencher| {
            bencher.iter(|| assemble(name, source.as_bytes(), &options, &NoFiles).unwrap());
        });
    }
    group.finish();
}
