//! What is written reads back.

use fastrand::Rng;
use lzrig_codecs::{Format, Kind, Token, Window, decode, encode, tokens, write};

use crate::{FIXED_COST, repetitive, within};

#[test]
fn every_length_of_every_form_reads_back_at_the_limits_of_distance() {
    let options = within(Window::FULL);
    for &format in FIXED_COST.iter().filter(|format| format.module_format().is_none()) {
        let lead = if format.is_screen() { 3000 } else { 0x2000 };
        for (index, form) in format.forms().iter().enumerate().filter(|(_, form)| form.kind != Kind::End) {
            for length in form.lengths.clone() {
                let farthest = form.max_distance.min(lead);
                let distance = [1, 2, 3, 7, 15, 16, 17, farthest][length as usize % 8].min(farthest) as usize;
                let (lead, token) = match form.kind {
                    Kind::Literal => (0, Token::Literal { length }),
                    Kind::Match => (distance, Token::Match { distance: distance as u32, length, form: index as u8 }),
                    Kind::Fill => (0xFFE, Token::Fill { length }),
                    _ => (0, Token::Skip),
                };
                let written = [vec![Token::Literal { length: 1 }; lead], vec![token]].concat();
                let literal_count = lead + if form.kind == Kind::Literal { length as usize } else { 0 };
                let mut expected: Vec<u8> = (0..literal_count).map(|index| (index % 251) as u8 + 1).collect();
                let packed = write(format, &written, &expected, &options).unwrap();
                while expected.len() < lead + length as usize {
                    expected.push(if form.kind == Kind::Fill { 0 } else { expected[expected.len() - distance] });
                }

                let placed = tokens(format, &packed, &options).unwrap()[lead];
                assert_eq!((placed.token, placed.form, placed.output_offset), (token, form.name, lead), "{format}");
                let mut bytes = decode(format, &packed, &options).unwrap().bytes;
                if format.is_screen() {
                    let order = Window::FULL.scan_order();
                    bytes = order[..expected.len()].iter().map(|&offset| bytes[usize::from(offset)]).collect();
                }
                assert!(bytes == expected, "{format}: {token}");
            }
        }
    }
}

#[test]
fn windows_round_trip_up_to_the_edges() {
    let screen = repetitive(&mut Rng::with_seed(2), Window::SCREEN_BYTES, 300);
    for format in [Format::ZxscWindow, Format::ZxscMoveable] {
        for text in ["0,0,32,24", "0,0,1,1", "31,23,1,1", "31,0,1,24", "0,23,32,1", "20,7,12,17"] {
            let window: Window = text.parse().unwrap();
            let decoded = decode(format, &encode(format, &screen, &within(window)).unwrap(), &within(window)).unwrap();
            assert_eq!(decoded.window, Some(window));
            assert!(decoded.bytes == window.mask(&screen), "{format} {window}");
        }
    }
}
