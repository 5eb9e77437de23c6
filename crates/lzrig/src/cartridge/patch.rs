//! Puts a stream into a ROM, where an older one lay.

use std::path::{Path, PathBuf};

use lzrig_codecs::{Decoded, Format, Options};
use lzrig_machine::{Machine, as_dumped};

use super::{Image, checksum, dependents};
use crate::error::{Error, Result};
use crate::files::{self, Edit};
use crate::pack::{self, Stream};
use crate::routine::{self, Catalog, Descriptor, Family};
use crate::run::{Expect, Job, Settings};
use crate::text::{counted, grouped};
use crate::verify::Case;

/// How many damaged streams a message lists.
const MAX_LISTED: usize = 5;

/// A place in a ROM for a new stream.
pub(crate) struct Patch {
    path: PathBuf,
    /// The file as it was read.
    saved: Vec<u8>,
    image: Image,
    offset: usize,
    format: Format,
    /// None if the place is free space.
    old: Option<Decoded>,
    /// The most bytes that the new stream may take.
    pub room: usize,
}

impl Patch {
    /// The room is `max_bytes`, or else the length of the stream that lies at `offset`.
    ///
    /// # Errors
    /// The ROM cannot be read, no stream can start at `offset`, or nothing tells the room.
    pub(crate) fn open(
        path: &Path,
        offset: usize,
        format: Format,
        options: &Options,
        max_bytes: Option<u64>,
    ) -> Result<Self> {
        if !path.is_file() {
            return Err(Error::usage("--offset needs -o to name a ROM that exists").within(files::name(path)));
        }
        let refuse = |cause: String| Err(Error::usage(cause).within(files::name(path)));
        let saved = files::peek(path)?;
        let image = Image::of(&saved);
        let Some(rest) = image.bytes.get(offset..).filter(|rest| !rest.is_empty()) else {
            return refuse(format!("--offset ${offset:X} lies past its {}", counted(image.bytes.len(), "byte")));
        };
        if !offset.is_multiple_of(format.facts().unit) {
            return refuse(format!("--offset ${offset:X} is odd, and {format} is read in words"));
        }
        let old = match format.facts().shows_own_end {
            true => decode_at(&image.bytes, offset, format, options).map_err(|error| {
                Error::data(format!("no {format} stream lies at ${offset:X} (counting from there, {error})"))
            }),
            false => Err(Error::usage(format!("a {format} stream does not show where it ends"))),
        };
        let room = match (max_bytes, &old) {
            (Some(bytes), _) => bytes.min(rest.len() as u64) as usize,
            (None, Ok(old)) => old.packed_bytes,
            (None, Err(error)) => {
                let cause = format!("{error}; to write there all the same, give the room with --max-bytes");
                return Err(Error::data(cause).within(files::name(path)));
            }
        };
        Ok(Self { path: path.to_owned(), saved, image, offset, format, old: old.ok(), room })
    }

    /// `options`, with what the old stream's header has and they leave open.
    pub(crate) fn keeping_header(&self, mut options: Options) -> Options {
        if let Some(old) = self.old.as_ref().filter(|_| options.yaz0_reserved == [0; 8]) {
            options.yaz0_reserved =
                self.format.options_of(&self.image.bytes[self.offset..], old, &options).yaz0_reserved;
        }
        options
    }

    /// Puts what the packer made of `plain` into the file, whole or not at all, and adds to its remark.
    ///
    /// # Errors
    /// The packer's. Or the stream does not fit, does not give `plain` where it lies, or would damage another. Or the
    /// file cannot be written, or has changed since it was read.
    pub(crate) fn put(&self, packed: Result<Stream>, plain: &[u8], options: &Options) -> Result<Stream> {
        let mut stream = packed.or_else(|error| {
            // The packer's message would speak of --max-bytes, which the user may not have given.
            pack::smallest(self.format, plain, options).map_or(Ok(()), |smallest| self.require_room(smallest.len()))?;
            Err(error)
        })?;
        let remarks = self.apply(&stream.packed, plain, options)?;
        stream.remark = Some(remarks.into_iter().chain(stream.remark.take()).collect::<Vec<_>>().join("; "));
        Ok(stream)
    }

    fn require_room(&self, packed_bytes: usize) -> Result<()> {
        if packed_bytes <= self.room {
            return Ok(());
        }
        let (excess, room) = (counted(packed_bytes - self.room, "byte"), grouped(self.room));
        Err(self.refusal(format!(
            "the new stream is {excess} too large: it takes {}, and the room at ${:X} is {room}; \
             if the bytes after that are free, give the whole room with --max-bytes",
            grouped(packed_bytes),
            self.offset
        )))
    }

    /// Returns what the user should know about the change.
    fn apply(&self, packed: &[u8], plain: &[u8], options: &Options) -> Result<Vec<String>> {
        self.require_room(packed.len())?;
        let mut rom = self.image.bytes.clone();
        rom[self.offset..][..packed.len()].copy_from_slice(packed);
        let checksum = self.correct_checksum(&mut rom);
        let verified = self.verify(&rom[..self.offset + packed.len()], plain, options)?;
        self.require_others_intact(&rom, packed.len())?;
        let new = as_dumped(&self.saved, rom);
        files::edit_all(&[Edit { path: &self.path, old: Some(&self.saved), new: Some(&new) }])?;
        let place = format!("put at ${:X}, in a room of {}", self.offset, counted(self.room, "byte"));
        Ok([Some(place), self.other_size(plain), Some(verified), checksum.map(Into::into)]
            .into_iter()
            .flatten()
            .collect())
    }

    fn correct_checksum(&self, rom: &mut [u8]) -> Option<&'static str> {
        Some(match checksum::correct(self.image.console?.checksums, &self.image.bytes, rom) {
            true => "the checksum was corrected",
            false => "the checksum was left alone, since it was not one that lzrig computes",
        })
    }

    /// The game has a buffer or a count of tiles for the old size.
    fn other_size(&self, plain: &[u8]) -> Option<String> {
        let old_bytes = self.old.as_ref().map(|old| old.bytes.len()).filter(|&bytes| bytes != plain.len())?;
        Some(format!("the old stream held {}, which the game may still expect", counted(old_bytes, "byte")))
    }

    /// `rom` ends with the new stream. Returns what has confirmed it.
    fn verify(&self, rom: &[u8], plain: &[u8], options: &Options) -> Result<String> {
        let wanted = options.window.map_or_else(|| plain.to_vec(), |window| window.mask(plain));
        if !decode_at(rom, self.offset, self.format, options).is_ok_and(|decoded| decoded.bytes == wanted) {
            return Err(self.refusal(format!("at ${:X} the new stream would not give its data", self.offset)));
        }
        match self.run_at_offset(&rom[self.offset..], plain, options) {
            Some(Case { problem: Some(problem), routine, .. }) => {
                Err(self.refusal(format!("{routine} fails on the new stream: {problem}")))
            }
            Some(case) => Ok(format!("verified on {}", case.routine)),
            None => Ok("verified by lzrig's decoder".into()),
        }
    }

    /// On one of our routines for the console's CPU. None if there is none that can take the stream.
    fn run_at_offset(&self, packed: &[u8], plain: &[u8], options: &Options) -> Option<Case> {
        let cpu = routine::cpu_of(self.image.pointers());
        // Behind banks, an offset is no address.
        let address = u32::try_from(self.offset).ok().filter(|_| !cpu.facts().has_banked_rom());
        let suits = |own: &Descriptor| own.cpu == Some(cpu) && !own.writes_to_video() && own.original.is_none();
        let names = Catalog::leading_names(self.format, suits);
        let name = names.into_iter().find(|name| Family::of(name) == Some(Family::Fast))?;
        let mut routine = Catalog::new(routine::Options::default()).get(name, Some(self.format)).ok()?;
        (routine.descriptor.addresses.source, routine.prefix) = (address, options.prefix.as_slice().into());
        let job = Job::new(&routine, Some(self.format), packed, options.window, Expect::Bytes(plain)).ok()?;
        Case::measure(&routine, "", &job, Settings::one_run(Machine::Bare)).ok().map(|(case, _)| case)
    }

    fn require_others_intact(&self, rom: &[u8], packed_bytes: usize) -> Result<()> {
        let old_bytes = self.old.as_ref().map_or(0, |old| old.packed_bytes);
        let replaced = self.offset..self.offset + packed_bytes.max(old_bytes);
        let damaged = dependents::damaged(&self.image, rom, replaced, self.format);
        if damaged.is_empty() || files::is_forced() {
            return Ok(());
        }
        let mut places: Vec<_> = damaged.iter().map(|(format, offset)| format!("{format} at ${offset:X}")).collect();
        if places.len() > MAX_LISTED {
            places.splice(MAX_LISTED.., [format!("and {} more", damaged.len() - MAX_LISTED)]);
        }
        Err(self.refusal(format!(
            "a later stream copies from the bytes that would change ({}); put the new stream in free space with \
             --max-bytes and change the pointers to it, or give --force",
            places.join(", ")
        )))
    }

    fn refusal(&self, cause: String) -> Error {
        Error::data(format!("{cause}; nothing was changed")).within(files::name(&self.path))
    }
}

fn decode_at(rom: &[u8], offset: usize, format: Format, options: &Options) -> Result<Decoded, lzrig_codecs::Error> {
    let (before, rest) = rom.split_at(offset);
    lzrig_codecs::decode(format, rest, &format.options_after(before, options))
}
