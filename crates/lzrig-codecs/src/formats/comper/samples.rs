//! Streams that hold everything that Comper allows.

use super::{Comper, FLAGS, LONGEST, MATCH};
use crate::suite::Sample;
use crate::words::near::WINDOW;
use crate::words::{WordDraft, copy};

pub(super) fn conformance() -> Vec<Sample> {
    let mut samples = Vec::new();
    // The stream ends at each place in a flag word, after a literal and after a match.
    for count in 0..=2 * FLAGS {
        samples.push(WordDraft::sample::<Comper>(format!("end-after-{count}-literals"), |draft| draft.literals(count)));
    }
    for count in 1..=FLAGS + 1 {
        samples.push(WordDraft::sample::<Comper>(format!("match-last-after-{count}"), |draft| {
            draft.literals(count);
            draft.push(copy(MATCH, 2, count));
        }));
    }
    // The end marker's distance counts for nothing, and neither do the flags after it.
    for distance in [0x01, 0x80, 0xFF] {
        let mut sample = WordDraft::sample::<Comper>(format!("end-with-{distance}"), |draft| draft.literals(1));
        sample.bytes[..2].copy_from_slice(&[0x7F, 0xFF]);
        sample.bytes[4] = distance;
        samples.push(sample);
    }
    // Every value of each byte of a flag word, and one match among literals at each place.
    let in_both_bytes = (0..=0xFF).map(|byte| byte * 0x101).collect();
    let lone = (0..FLAGS).flat_map(|bit| [1 << bit, !(1 << bit), 0]).collect();
    for (name, flag_words) in [("flag-words", in_both_bytes), ("lone-flags", lone)] as [(_, Vec<usize>); 2] {
        samples.push(WordDraft::sample::<Comper>(name, |draft| {
            draft.literals(FLAGS);
            for is_match in flag_words.iter().flat_map(|flags| (0..FLAGS).map(move |bit| flags >> bit & 1 != 0)) {
                if is_match { draft.copy_from_anywhere(MATCH, 2, WINDOW) } else { draft.literals(1) }
            }
        }));
    }
    // A routine that copies longs has a path for each nearness and each remainder of the length.
    samples.push(WordDraft::sample::<Comper>("overlaps", |draft| {
        for length in (2..=18).chain([31, 32, 33, LONGEST - 1, LONGEST]) {
            for distance in 1..=4 {
                draft.literals(distance);
                draft.push(copy(MATCH, length, distance));
            }
        }
    }));
    samples.push(WordDraft::sample::<Comper>("distances", |draft| {
        draft.literals(WINDOW);
        for distance in (1..=WINDOW).rev() {
            draft.push(copy(MATCH, 2, distance));
            draft.literals(3);
        }
    }));
    for (number, first) in (1..).zip((2..=LONGEST).step_by(32)) {
        samples.push(WordDraft::sample::<Comper>(format!("lengths-{number}"), |draft| {
            draft.literals(40);
            for length in first..=LONGEST.min(first + 31) {
                draft.literals(3);
                draft.copy_from_anywhere(MATCH, length, WINDOW);
            }
        }));
    }
    samples.extend(
        (1..=4).map(|number| WordDraft::sample::<Comper>(format!("mixture-{number}"), |draft| mix_to(draft, 0x400))),
    );
    // An address no longer fits 16 bits.
    samples.push(WordDraft::sample::<Comper>("size-66048", |draft| {
        draft.hurry_to(MATCH, 0x7F00);
        mix_to(draft, 0x8100);
    }));
    samples
}

/// Tokens at random, with odds of their own, up to exactly `end` words.
pub(super) fn mix_to(draft: &mut WordDraft, end: usize) {
    let (match_odds, long_odds) = (draft.random.low_within(1..=24), draft.random.within(2..=16));
    while draft.position < end {
        let most = if draft.random.one_in(long_odds) { LONGEST } else { 12 };
        let length = draft.random.low_within(2..=most);
        if draft.position > 0 && draft.position + length <= end && draft.random.one_in(match_odds) {
            draft.copy_from_anywhere(MATCH, length, WINDOW);
        } else {
            draft.literals(1);
        }
    }
}
