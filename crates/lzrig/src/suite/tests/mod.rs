//! Tests of the suite, and tests that use it to try the rest of lzrig.

mod mutation;
mod properties;
mod samples;
mod second_cores;

use std::io::Write;
use std::path::Path;

use lzrig_codecs::{Format, Kind};

use super::random::Random;
use super::script::{FILL_LIMIT, Script, lengths};
use super::{MODULE_BYTES, Sample, window};
use crate::routine::{Catalog, Overrides, Routine};
use crate::run::{Expect, Job, codec_options};

fn must_be_whole() -> bool {
    std::env::var_os("LZRIG_REQUIRE_ALL").is_some()
}

/// Past the harness's capture.
fn say(text: &str) {
    writeln!(std::io::stderr(), "{}: {text}", std::thread::current().name().unwrap_or("a test")).unwrap();
}

/// Ours, and the originals in `../shared/spec` and `LZRIG_ORIGINALS`.
fn available_routines() -> Vec<Routine> {
    let spec = Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/spec")).filter(|spec| spec.is_dir());
    if spec.is_none() {
        assert!(!must_be_whole(), "LZRIG_REQUIRE_ALL is set, and there is no ../shared/spec");
        say("left out the originals: there is no ../shared/spec");
    }
    let mut routines = Catalog::new(spec, Overrides::default()).all().unwrap();
    routines.retain(Routine::is_available);
    routines
}

/// None if the format cannot hold the sample.
fn job_for(routine: &Routine, sample: &Sample) -> Option<Job> {
    let format = routine.format().unwrap();
    let packed = match sample.is_packed {
        true => sample.bytes.clone(),
        false => lzrig_codecs::encode(format, &sample.bytes, &codec_options(sample.window)).ok()?,
    };
    Some(Job::new(routine, Some(format), &packed, sample.window, Expect::Decoder).unwrap())
}

/// A legal stream of about `bytes` bytes of output, with odds of its own for forms, lengths and distances.
fn random_stream(format: Format, seed: usize, bytes: usize) -> Sample {
    // Some routines are assembled anew for each window, so there are not many.
    let mut place = Random::named(&format!("window {}", seed % 24));
    let (x, y) = (place.low_within(0..=31), place.low_within(0..=23));
    let (width, height) = (32 - x - place.low_within(0..=31 - x), 24 - y - place.low_within(0..=23 - y));
    let mut script = Script::new(format, format!("random {seed}"), window(x as u8, y as u8, width as u8, height as u8));
    let forms = format.forms();
    let mut menu = vec![0];
    for index in (0..forms.len()).filter(|&index| forms[index].kind != Kind::End) {
        menu.extend(vec![index; script.random.low_within(0..=8)]);
    }
    let (long_odds, far_odds) = (script.random.within(1..=8), script.random.within(1..=4));
    let end = bytes.min(script.capacity());
    while script.position < end {
        let index = script.random.pick(&menu);
        let (form, position) = (&forms[index], script.position);
        let draw = |random: &mut Random, odds, range| {
            if random.one_in(odds) { random.within(range) } else { random.low_within(range) }
        };
        let length = draw(&mut script.random, long_odds, lengths(form));
        let distance = draw(&mut script.random, far_odds, 1..=position.min(form.max_distance as usize).max(1));
        let is_misplaced =
            (form.kind == Kind::Match && position == 0) || (form.kind == Kind::Fill && position >= FILL_LIMIT);
        if !is_misplaced && position + length <= end {
            script.push(index, length, distance);
        }
    }
    script.finish()
}

/// Mostly short, for there are many ways to start and to end.
fn random_size(seed: usize) -> usize {
    let limit = match seed % 64 {
        0 => 0x8000,
        turn if turn % 2 == 0 => MODULE_BYTES,
        _ => 100,
    };
    Random::named(&format!("size {seed}")).within(1..=limit)
}
