//! The finder against brute force.

use super::{BLOCK_POSITIONS, Finder, Found, MatchRule, Tie, everywhere};

/// Stretches of runs, periods, small alphabets and copies: what makes chains long.
fn awkward_data(rng: &mut fastrand::Rng, size: usize) -> Vec<u8> {
    let mut data = vec![0];
    while data.len() < size {
        let (length, alphabet) = (rng.usize(1..600), [1, 2, 2, 3, 255][rng.usize(..5)]);
        let distance = rng.usize(1..=data.len().min([4, 40, 9000][length % 3]));
        let copies = rng.bool();
        for _ in 0..length {
            data.push(if copies { data[data.len() - distance] } else { rng.u8(..alphabet) });
        }
    }
    data.truncate(size);
    data
}

fn length_at(data: &[u8], search: MatchRule, position: usize, distance: usize) -> usize {
    data[position..]
        .iter()
        .zip(&data[position - distance..])
        .take(search.max_length)
        .take_while(|(a, b)| a == b)
        .count()
}

fn brute_force(data: &[u8], search: MatchRule, position: usize, tie: Tie) -> Option<Found> {
    let distances = (search.min_distance..=search.max_distance.min(position)).step_by(search.stride);
    let all = distances.map(|distance| Found::new(length_at(data, search, position, distance), distance));
    let rank =
        |found: &Found| (found.length(), if tie == Tie::Farthest { found.distance() } else { !found.distance() });
    all.max_by_key(rank).filter(|found| found.length() >= search.min_length)
}

#[test]
fn every_answer_is_that_of_brute_force() {
    let mut rng = fastrand::Rng::with_seed(1);
    let wide = MatchRule::new(3..=256, 0x2000);
    let searches = [
        wide,
        MatchRule::new(2..=5, 0x100),
        MatchRule::new(2..=253, 0x1F03),
        MatchRule::new(3..=18, 0xFFF),
        MatchRule::new(3..=273, 0x1000),
        MatchRule { min_distance: 4, stride: 2, ..wide },
        MatchRule { min_distance: 5, stride: 2, ..wide },
        MatchRule { min_distance: 7, stride: 9, ..wide },
        MatchRule { min_distance: 2, max_distance: 2, ..wide },
    ];
    for search in searches {
        for size in [0, 1, 2, 3, 700, 3000, BLOCK_POSITIONS + 1000] {
            let data = awkward_data(&mut rng, size);
            let all = everywhere(&data, search);
            let mut finders = [Tie::Nearest, Tie::Farthest].map(|tie| (tie, Finder::new(&data, search, tie)));
            let is_checked = |&at: &usize| size <= 3000 || at % 199 == 0 || at.abs_diff(BLOCK_POSITIONS) < 50;
            for position in (0..size).filter(is_checked) {
                let mut longest = 0;
                for (tie, finder) in &mut finders {
                    let expected = brute_force(&data, search, position, *tie);
                    assert_eq!(finder.longest(position, search.min_length), expected, "{search:?} at {position}");
                    longest = expected.map_or(0, Found::length);
                }
                let found = all[position];
                if longest > 0 || found.length() >= search.min_length {
                    assert_eq!(found.length(), longest, "{search:?} at {position}");
                    assert!(search.allows(found.distance()) && found.distance() <= search.max_distance);
                    assert_eq!(length_at(&data, search, position, found.distance()), longest);
                }
            }
        }
    }
}
