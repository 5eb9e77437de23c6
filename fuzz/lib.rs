//! What the targets for formats share.

use lzrig_codecs::{Format, Options, Window};

/// Takes a format, and such options as it has, off the front of the input. So one target covers every format.
pub fn format_and_options(input: &[u8]) -> Option<(Format, Options, &[u8])> {
    let (&[format, x, y, width, height], rest) = input.split_first_chunk()?;
    let format = Format::ALL[usize::from(format) % Format::ALL.len()];
    // A format without a window has these bytes to spare.
    let (prefix, rest) = rest.split_at_checked(if format.facts().takes_prefix { y.into() } else { 0 })?;
    let mut options = Options::default();
    options.window = Window::new(x % 32, y % 24, width % 33, height % 25).ok().filter(|_| format.has_window());
    options.backwards = format.facts().takes_backwards && x % 2 == 1;
    options.prefix = prefix.to_vec();
    options.max_output = Some(1 << 20);
    Some((format, options, rest))
}
