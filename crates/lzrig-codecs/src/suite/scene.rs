//! A castle by a lake, drawn once and then stored as Mega Drive tiles or as a Spectrum screen.

use std::ops::Range;

use super::Random;
use crate::Window;

const WIDTH: i32 = 256;
const HEIGHT: i32 = 192;
const SHORE: i32 = 128;

/// The sixteen colours, from dark to light, so that the tiles also read well in shades of grey.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Paint {
    Black,
    Pine,
    Soil,
    DeepWater,
    Shadow,
    Roof,
    Leaf,
    Clay,
    Rock,
    Water,
    Stone,
    Grass,
    Sky,
    Haze,
    Sun,
    White,
}

use Paint::*;

impl Paint {
    /// With the texture that sixteen colours have room for, and two do not.
    fn grained(self, random: &mut Random) -> Self {
        let (grain, odds): (&[Self], _) = match self {
            Stone => (&[Rock, Haze], 7),
            Black => (&[Shadow], 4),
            Rock => (&[Stone, Shadow], 6),
            Shadow => (&[DeepWater, Rock], 6),
            Roof => (&[Clay, Soil], 3),
            Grass | Pine => (&[Leaf], 4),
            White => (&[Haze], 12),
            _ => return self,
        };
        if random.one_in(odds) { random.pick(grain) } else { self }
    }

    /// Two Spectrum colours, and how many sixteenths of the second.
    fn on_spectrum(self) -> (u8, u8, i32) {
        let [black, blue, red, green, cyan, yellow, white] = [0, 1, 2, 4, 5, 6, 7];
        match self {
            Black | Pine => (black, black, 0),
            Soil => (black, red, 6),
            DeepWater | Shadow => (blue, blue, 0),
            Roof | Clay => (red, red, 0),
            Leaf => (black, green, 4),
            Rock => (blue, cyan, 8),
            Water => (blue, cyan, 4),
            Stone | White => (white, white, 0),
            Grass => (green, green, 0),
            Sky | Haze => (cyan, cyan, 0),
            Sun => (yellow, yellow, 0),
        }
    }
}

/// An ordered dither: true for `sixteenths` of the pixels.
fn dither(x: i32, y: i32, sixteenths: i32) -> bool {
    [0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5][(y % 4 * 4 + x % 4) as usize] < sixteenths
}

/// A zigzag between 0 and half of `period`.
fn zigzag(x: i32, period: i32) -> i32 {
    (x.rem_euclid(period) - period / 2).abs()
}

pub(super) struct Scene {
    pixels: Vec<Paint>,
    random: Random,
}

impl Scene {
    pub(super) fn draw() -> Self {
        let mut scene = Self { pixels: vec![Sky; (WIDTH * HEIGHT) as usize], random: Random::named("scene") };
        scene.sky();
        scene.mountains();
        scene.lake();
        scene.castle();
        scene.meadow();
        for (x, foot, height) in [(14, 168, 62), (38, 164, 40), (226, 152, 44), (244, 158, 58), (116, 152, 26)] {
            scene.pine(x, foot, height);
        }
        scene
    }

    fn at(&self, x: i32, y: i32) -> Paint {
        self.pixels[(y * WIDTH + x) as usize]
    }

    fn paint(&mut self, xs: Range<i32>, ys: Range<i32>, mut brush: impl FnMut(i32, i32, &mut Random) -> Option<Paint>) {
        for y in ys.start.max(0)..ys.end.min(HEIGHT) {
            for x in xs.start.max(0)..xs.end.min(WIDTH) {
                if let Some(paint) = brush(x, y, &mut self.random) {
                    self.pixels[(y * WIDTH + x) as usize] = paint;
                }
            }
        }
    }

    fn disc(&mut self, (cx, cy, radius): (i32, i32, i32), floor: i32, paint: Paint) {
        let is_inside = |x: i32, y: i32| (x - cx).pow(2) + (y - cy).pow(2) < radius * radius;
        self.paint(cx - radius..cx + radius, cy - radius..floor, |x, y, _| is_inside(x, y).then_some(paint));
    }

    fn sky(&mut self) {
        self.paint(0..WIDTH, 0..SHORE, |x, y, _| dither(x, y, (y - 32) / 3).then_some(Haze));
        self.disc((44, 26, 17), HEIGHT, Sun);
        for (x, floor) in [(88, 24), (204, 56), (180, 20)] {
            for (across, up, radius) in [(0, 0, 7), (11, 3, 10), (24, 1, 8), (34, -1, 6)] {
                self.disc((x + across, floor - up, radius), floor + 3, White);
            }
        }
    }

    fn mountains(&mut self) {
        for (peak, top) in [(108, 58), (236, 70), (12, 72), (64, 52)] {
            self.paint(peak - 90..peak + 90, top..SHORE, |x, y, _| {
                let (across, down) = (x - peak, y - top);
                let is_lit = across < zigzag(y, 14) - 3 + down / 5;
                let is_snow = down < 9 + zigzag(x, 10);
                let paint = if is_lit { Rock } else { Shadow };
                (across.abs() < down + zigzag(down, 12) / 2).then_some(if is_snow && is_lit { White } else { paint })
            });
        }
    }

    fn lake(&mut self) {
        self.paint(0..WIDTH, SHORE..HEIGHT, |x, y, _| Some(if dither(x, y, y - SHORE) { DeepWater } else { Water }));
        for _ in 0..70 {
            let (x, y) = (self.random.below(WIDTH as usize) as i32, SHORE + self.random.below(36) as i32);
            self.paint(x..x + 3 + (y - SHORE) / 4, y..y + 1, |_, _, _| Some(Haze));
        }
    }

    fn castle(&mut self) {
        self.tower(160..184, 64);
        self.wall(144..200, 104);
        self.tower(128..144, 88);
        self.tower(200..216, 88);
        let is_gate = |x: i32, y: i32| y >= 128 || (2 * x - 343).pow(2) + 4 * (y - 128).pow(2) < 256;
        self.paint(164..180, 120..152, |x, y, _| is_gate(x, y).then_some(if x % 4 == 1 { Soil } else { Black }));
    }

    fn wall(&mut self, xs: Range<i32>, top: i32) {
        let right = xs.end - 1;
        self.paint(xs.clone(), top..152, |x, y, random| {
            let is_mortar = y % 4 == 0 && x % 16 != y % 16 || (x + y / 4 % 2 * 4) % 8 == 0;
            let is_dark = x == xs.start || x == right || is_mortar || x > right - 4 && dither(x, y, 6);
            Some(if is_dark != random.one_in(120) { Black } else { Stone })
        });
    }

    fn tower(&mut self, xs: Range<i32>, top: i32) {
        let (middle, width) = ((xs.start + xs.end) / 2, xs.end - xs.start);
        self.wall(xs.clone(), top);
        self.paint(xs, top - width..top, |x, y, _| {
            ((2 * (x - middle) + 1).abs() <= y - top + width + 1).then_some(Roof)
        });
        self.paint(middle - 2..middle + 2, top + 9..top + 18, |_, _, _| Some(Black));
        self.paint(middle..middle + 7, top - width - 7..top - width, |x, y, _| {
            (x == middle || y < top - width - 3).then_some(Roof)
        });
    }

    fn meadow(&mut self) {
        self.paint(0..WIDTH, 144..HEIGHT, |x, y, random| {
            let depth = y - (144 + (112 - x).clamp(0, 64) / 4 + zigzag(x, 6) / 2);
            let is_path = (x - 172 + (y - 144)).abs() < 8 + (y - 144) / 3;
            match y {
                _ if depth < 0 => None,
                _ if y >= 176 + zigzag(x, 8) => {
                    Some(if (x / 8 + y / 8) % 2 == 0 && !random.one_in(12) { Clay } else { Soil })
                }
                _ if is_path => Some(if random.one_in(14) { Black } else { Sun }),
                174.. => Some(Pine),
                _ => Some(if random.below(128) < 2 + depth as usize / 2 { Leaf } else { Grass }),
            }
        });
    }

    fn pine(&mut self, middle: i32, foot: i32, height: i32) {
        self.paint(middle - 2..middle + 2, foot - 6..foot, |_, _, _| Some(Black));
        self.paint(middle - height..middle + height, foot - height..foot - 5, |x, y, random| {
            let down = y - foot + height;
            let is_lit = x - middle + (random.below(5) as i32) < down % 8 / 2;
            ((x - middle).abs() <= down / 5 + down % 8 / 2).then_some(if is_lit { Leaf } else { Pine })
        });
    }

    /// The castle and its surroundings: 16 rows of 16 tiles, of 8 by 8 pixels at 4 bits each.
    pub(super) fn tiles(&self) -> Vec<u8> {
        let (left, top) = (104, 32);
        let mut random = Random::named("tiles");
        let mut colour = |x, y| self.at(x, y).grained(&mut random) as u8;
        let pair = |index: i32| {
            let tile = index / 32;
            let (x, y) = (left + tile % 16 * 8 + index % 4 * 2, top + tile / 16 * 8 + index / 4 % 8);
            colour(x, y) << 4 | colour(x + 1, y)
        };
        (0..16 * 16 * 32).map(pair).collect()
    }

    /// Each cell keeps its two commonest colours, and any other becomes the nearer of them.
    pub(super) fn screen(&self) -> Vec<u8> {
        const BRIGHT: u8 = 0x40;
        let mut screen = vec![0; Window::SCREEN_BYTES];
        for (cell, offsets) in (0..).zip(Window::FULL.scan_order().chunks(crate::screen::CELL_BYTES)) {
            let colours: [u8; 64] = std::array::from_fn(|index| {
                let (x, y) = (cell % 32 * 8 + index as i32 % 8, cell / 32 * 8 + index as i32 / 8);
                let (first, second, share) = self.at(x, y).on_spectrum();
                if dither(x, y, share) { second } else { first }
            });
            let mut counts = [0, 1, 2, 3, 4, 5, 6, 7].map(|colour| (0, colour));
            colours.iter().for_each(|&colour| counts[usize::from(colour)].0 -= 1);
            counts.sort_unstable();
            let (ink, paper) = (counts[0].1.min(counts[1].1), counts[0].1.max(counts[1].1));
            screen[usize::from(offsets[0])] = BRIGHT | paper << 3 | ink;
            for (&offset, row) in offsets[1..].iter().zip(colours.chunks(8)) {
                let is_ink = |colour: u8| colour.abs_diff(ink) < colour.abs_diff(paper);
                screen[usize::from(offset)] = row.iter().fold(0, |bits, &colour| bits << 1 | u8::from(is_ink(colour)));
            }
        }
        screen
    }
}
