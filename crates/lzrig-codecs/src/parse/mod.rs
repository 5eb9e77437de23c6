//! The shortest-path parser.

use crate::finder::{Finder, Found};
use crate::format::Syntax;
use crate::token::Script;
use crate::{Kind, Token};

pub(crate) fn smallest<S: Syntax>(data: &[u8]) -> Script {
    let found: Vec<Vec<Found>> = S::FORMS
        .iter()
        .map(|form| match form.kind {
            Kind::Match => Finder::new(data, form.max_distance as usize, 2..=form.max_length()).everywhere(),
            _ => Vec::new(),
        })
        .collect();
    let edges = |at: usize, visit: &mut dyn FnMut(usize, usize, usize)| {
        for (index, form) in S::FORMS.iter().enumerate() {
            let (longest, distance) = match form.kind {
                Kind::Literal => (data.len() - at, 0),
                Kind::Match => (found[index][at].length(), found[index][at].distance()),
                Kind::Fill => {
                    let room = S::FILL_LIMIT.saturating_sub(at).min(form.max_length());
                    (data[at..].iter().take(room).take_while(|&&byte| byte == 0).count(), 0)
                }
                _ => continue,
            };
            let longest = longest.min(form.max_length());
            let shortest = if form.kind == Kind::Literal { 1 } else { longest.saturating_sub(2) };
            for length in shortest.max(form.min_length())..=longest {
                visit(index, length, distance);
            }
        }
    };
    let (lanes, width) = (S::DESCRIPTOR.bytes(), S::DESCRIPTOR.bits as usize);
    let mut rows = vec![[u32::MAX / 4 * 3; 2]; data.len() + 1];
    let (bits, bytes) =
        S::FORMS.iter().find(|form| form.kind == Kind::End).map_or((0, 0), |f| (f.descriptor_bits, f.data_bytes));
    rows[data.len()][bytes as usize % lanes] = bits + 8 * bytes;
    for at in (0..data.len()).rev() {
        edges(at, &mut |form, length, _| {
            let (bits, bytes) = (S::FORMS[form].descriptor_bits, S::FORMS[form].bytes(length));
            for lane in 0..lanes {
                let cost = rows[at + length][lane] + bits + 8 * bytes as u32;
                let slot = &mut rows[at][(lane + bytes) % lanes];
                *slot = cost.min(*slot);
            }
        });
    }
    let value = |at: usize, phase: usize| {
        (0..lanes).map(|lane| (rows[at][lane] as usize - 8 * lane + phase) / width * lanes + lane).min().unwrap_or(0)
    };
    let mut script = Script::default();
    let (mut at, mut phase) = (0, if S::DESCRIPTOR.early { 0 } else { width - 1 });
    while at < data.len() {
        let mut best = (usize::MAX, Token::End, 0);
        edges(at, &mut |index, length, distance| {
            let form = &S::FORMS[index];
            let bits = phase + form.descriptor_bits as usize;
            let cost = form.bytes(length) + bits / width * lanes + value(at + length, bits % width);
            if cost <= best.0 {
                best = (cost, Token::new(form.kind, index, length, distance), bits % width);
            }
        });
        script.push(best.1, &data[at..]);
        at += best.1.length() as usize;
        phase = best.2;
    }
    script
}
