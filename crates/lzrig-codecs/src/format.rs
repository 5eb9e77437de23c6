//! The table of formats, and what a format's module must provide.

use std::borrow::Cow;
use std::fmt;
use std::str::FromStr;

use rayon::prelude::*;

use crate::bits::Descriptor;
use crate::formats::kosinski::Kosinski;
use crate::formats::kosinski_plus::KosinskiPlus;
use crate::formats::saxman::{Saxman, SaxmanHeaderless};
use crate::formats::yaz0::Yaz0;
use crate::formats::zxsc::{Zxsc, ZxscMoveable, ZxscScreen, ZxscWindow};
use crate::modules::{self, Moduled, Packing};
use crate::sink::{Listing, Output, Sink};
use crate::token::Script;
use crate::{Error, Form, MAX_PLAIN_BYTES, Module, Options, Placed, Window, parse};

macro_rules! formats {
    ($($(#[$doc:meta])* $variant:ident: $syntax:ty, $name:literal, $extension:literal;)*) => {
        /// A compression format.
        #[non_exhaustive]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Format {
            $($(#[$doc])* $variant,)*
        }

        impl Format {
            /// Every format.
            pub const ALL: &[Format] = &[$(Self::$variant),*];
        }

        static CODECS: &[Codec] = &[$(Codec::of::<$syntax>($name, $extension)),*];
    };
}

formats! {
    /// Sega's general format on the Mega Drive.
    Kosinski: Kosinski, "kosinski", "kos";
    /// Kosinski in modules of $1000 bytes, as in Sonic 3.
    KosinskiModuled: Moduled<Kosinski>, "kosinski-moduled", "kosm";
    /// The community's rearrangement of Kosinski for faster decoding.
    KosinskiPlus: KosinskiPlus, "kosinski-plus", "kosp";
    /// Kosinski+ in modules of $1000 bytes.
    KosinskiPlusModuled: Moduled<KosinskiPlus>, "kosinski-plus-moduled", "kospm";
    /// Sonic 2's music format, with its two-byte size first.
    Saxman: Saxman, "saxman", "sax";
    /// Saxman without the size, as Sonic 2 stores its sound driver.
    SaxmanHeaderless: SaxmanHeaderless, "saxman-headerless", "saxh";
    /// ZXSC's linear mode, for any data.
    Zxsc: Zxsc, "zxsc", "lzf";
    /// A whole Spectrum screen, cell by cell.
    ZxscScreen: ZxscScreen, "zxsc-screen", "lzfs";
    /// A window at a fixed place on a Spectrum screen.
    ZxscWindow: ZxscWindow, "zxsc-window", "lzfw";
    /// A window that can be drawn anywhere on a Spectrum screen.
    ZxscMoveable: ZxscMoveable, "zxsc-moveable", "lzfm";
    /// Nintendo's format on the Nintendo 64 and later.
    Yaz0: Yaz0, "yaz0", "szs";
}

/// A format's first compressor, for one stream or module.
pub(crate) type Original = fn(&[u8], &Options) -> Result<Vec<u8>, Error>;

/// How a format spells tokens. The match finder, the parser and the cycle models need nothing more.
pub(crate) trait Syntax {
    /// The literal comes first. A match that loses its first bytes must cost no more than it did, as long as it keeps
    /// three: the parser counts on that.
    const FORMS: &[Form];
    const DESCRIPTOR: Descriptor;
    const LAYOUT: Layout = Layout::Linear;
    const MAGIC: Option<&str> = None;
    /// A fill must start before this position, and is only chosen if it ends by it.
    const FILL_LIMIT: usize = 0;
    const ORIGINAL: Option<Original> = None;

    /// Feeds the stream at the start of `packed` to `sink`.
    fn read(packed: &[u8], options: &Options, sink: &mut impl Sink) -> Result<Extent, Error>;

    /// Spells one stream, or one module, with its header and end marker.
    fn write(script: &Script, options: &Options) -> Result<Vec<u8>, Error>;
}

/// How plain bytes map to streams.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Linear,
    Modules(Packing),
    Screen,
    Window,
}

/// What a reader learns besides the tokens.
#[derive(Default)]
pub(crate) struct Extent {
    pub packed_bytes: usize,
    pub window: Option<Window>,
    pub modules: Vec<Module>,
}

impl Extent {
    pub(crate) fn of(packed_bytes: usize) -> Self {
        Self { packed_bytes, ..Self::default() }
    }
}

/// A [`Syntax`] as data, with the generic code compiled for it.
pub(crate) struct Codec {
    name: &'static str,
    extension: &'static str,
    magic: Option<&'static str>,
    forms: &'static [Form],
    pub descriptor: Descriptor,
    pub layout: Layout,
    pub fill_limit: usize,
    pub decode: fn(&[u8], &Options, &mut Output) -> Result<Extent, Error>,
    pub list: fn(&[u8], &Options, &mut Listing) -> Result<Extent, Error>,
    pub write: fn(&Script, &Options) -> Result<Vec<u8>, Error>,
    pub smallest: fn(&[u8]) -> Script,
    pub fastest: parse::Forward,
    pub remaining: fn(&[u8], &parse::Longest) -> parse::Remaining,
    pub original: Option<Original>,
}

impl Codec {
    const fn of<S: Syntax>(name: &'static str, extension: &'static str) -> Self {
        Self {
            name,
            extension,
            magic: S::MAGIC,
            forms: S::FORMS,
            descriptor: S::DESCRIPTOR,
            layout: S::LAYOUT,
            fill_limit: S::FILL_LIMIT,
            decode: S::read,
            list: S::read,
            write: S::write,
            smallest: parse::smallest::<S>,
            fastest: parse::fastest::<S>,
            remaining: parse::remaining::<S>,
            original: S::ORIGINAL,
        }
    }
}

impl Format {
    /// The name used on the command line, such as `kosinski-moduled`.
    pub fn name(self) -> &'static str {
        self.codec().name
    }

    /// The usual extension of its files, without the dot.
    pub fn extension(self) -> &'static str {
        self.codec().extension
    }

    /// The format whose files have this extension (no dot, any case). The format's own name counts too, as in
    /// `level.yaz0`.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let fits = |text: &str| text.eq_ignore_ascii_case(extension);
        Self::ALL.iter().copied().find(|format| fits(format.extension()) || fits(format.name()))
    }

    /// The format whose signature `packed` starts with. Only Yaz0 has one.
    pub fn from_magic(packed: &[u8]) -> Option<Self> {
        let fits = |magic: &str| packed.starts_with(magic.as_bytes());
        Self::ALL.iter().copied().find(|format| format.codec().magic.is_some_and(fits))
    }

    /// Whether its plain side is a Spectrum screen of 6,912 bytes.
    pub fn is_screen(self) -> bool {
        matches!(self.codec().layout, Layout::Screen | Layout::Window)
    }

    /// Whether it uses [`Options::window`].
    pub fn has_window(self) -> bool {
        self.codec().layout == Layout::Window
    }

    /// The format of each module, if this is a moduled format.
    pub fn module_format(self) -> Option<Self> {
        match self.codec().layout {
            Layout::Modules(packing) => Some(packing.module_format),
            _ => None,
        }
    }

    /// Every way in which it spells a token. The literal comes first.
    pub fn forms(self) -> &'static [Form] {
        self.codec().forms
    }

    pub(crate) fn codec(self) -> &'static Codec {
        &CODECS[self as usize]
    }

    /// The tokens of the stream at the start of `packed`, and what else its reader learns.
    pub(crate) fn list(self, packed: &[u8], options: &Options) -> Result<(Vec<Placed>, Extent), Error> {
        let mut listing = Listing::new(self.forms(), options.output_limit());
        let extent = (self.codec().list)(packed, options, &mut listing)?;
        Ok((listing.into_tokens(), extent))
    }

    pub(crate) fn names() -> String {
        Self::ALL.iter().map(|format| format.name()).collect::<Vec<_>>().join(", ")
    }

    /// The cells that an encoder covers, for the screen formats.
    pub(crate) fn window(self, options: &Options) -> Result<Option<Window>, Error> {
        match self.codec().layout {
            Layout::Screen => Ok(Some(Window::FULL)),
            Layout::Window => options.window.map(Some).ok_or(Error::MissingWindow { format: self }),
            _ => Ok(None),
        }
    }

    pub(crate) fn check_size(self, bytes: usize) -> Result<(), Error> {
        let limit = match self.codec().layout {
            Layout::Modules(packing) if packing.size_read_from(bytes) != bytes => return Err(Error::MisreadSize),
            Layout::Modules(_) => modules::MAX_BYTES,
            _ => MAX_PLAIN_BYTES,
        };
        if bytes > limit { Err(Error::InputTooLarge { format: self, bytes, limit }) } else { Ok(()) }
    }

    /// Checks an encoder's input, and puts it in the order in which a decoder writes it.
    pub(crate) fn in_stream_order<'a>(self, plain: &'a [u8], options: &Options) -> Result<Cow<'a, [u8]>, Error> {
        if matches!(self.codec().layout, Layout::Modules(packing) if plain.len() < packing.least_bytes) {
            let reason = "Sonic 3's queue counts in words, and jams on a file with none";
            return Err(Error::UnsupportedSize { format: self, bytes: plain.len(), reason });
        }
        match self.window(options)? {
            None => self.check_size(plain.len()).map(|()| plain.into()),
            Some(window) if plain.len() == Window::SCREEN_BYTES => Ok(window.gather(plain).into()),
            Some(_) => Err(Error::NotAScreen { format: self, bytes: plain.len() }),
        }
    }

    /// Runs `job` on each part that is encoded apart: each module, or else the whole.
    pub(crate) fn map_parts<'a, T: Send>(self, data: &'a [u8], job: impl Fn(&'a [u8]) -> T + Sync) -> Vec<T> {
        match self.codec().layout {
            Layout::Modules(_) => data.par_chunks(modules::MODULE_BYTES).map(&job).collect(),
            _ => vec![job(data)],
        }
    }

    /// Makes a file of the streams of [`Self::map_parts`].
    pub(crate) fn join(self, output_bytes: usize, mut streams: Vec<Vec<u8>>) -> Vec<u8> {
        match self.codec().layout {
            Layout::Modules(packing) => packing.join(output_bytes, &streams),
            _ => streams.swap_remove(0),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| Error::UnknownFormat { name: name.to_owned() })
    }
}
