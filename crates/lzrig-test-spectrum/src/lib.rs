//! Boots tapes in RustZX, an emulator that shares no code with lzrig's machines.
//!
//! RustZX is generic over its host, so it is compiled wherever it is used. In a crate of its own it can be optimised
//! while the tests are not.

use std::time::Duration;

use rustzx_core::host::{
    BufferCursor, FrameBuffer, FrameBufferSource, Host, HostContext, Stopwatch, StubDebugInterface, StubIoExtender,
    Tape,
};
use rustzx_core::zx::keys::ZXKey;
use rustzx_core::zx::machine::ZXMachine;
use rustzx_core::zx::video::colors::{ZXBrightness, ZXColor};
use rustzx_core::{EmulationMode, Emulator, RustzxSettings};

/// Enough for either ROM to test the memory and wait for a key.
const BOOT_FRAMES: usize = 120;
/// The ROM takes a key for released after five frames.
const KEY_FRAMES: usize = 6;

/// Which Spectrum to switch on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// The 48K.
    Spectrum48,
    /// The 128K.
    Spectrum128,
}

/// How the tape reaches the ROM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deck {
    /// Each block is handed over as soon as the ROM asks for it.
    Instant,
    /// As pulses, from a tape that never stops.
    Pulses,
}

/// A running Spectrum.
pub struct Spectrum(Emulator<Headless>);

impl Spectrum {
    /// Switches on, and types `LOAD ""` or chooses the menu's tape loader.
    pub fn loading(model: Model, deck: Deck, tape: Vec<u8>) -> Self {
        let (machine, chords): (_, &[&[ZXKey]]) = match model {
            Model::Spectrum48 => {
                const QUOTE: &[ZXKey] = &[ZXKey::SymShift, ZXKey::P];
                (ZXMachine::Sinclair48K, &[&[ZXKey::J], QUOTE, QUOTE, &[ZXKey::Enter]])
            }
            Model::Spectrum128 => (ZXMachine::Sinclair128K, &[&[ZXKey::Enter]]),
        };
        let settings = RustzxSettings {
            machine,
            emulation_mode: EmulationMode::FrameCount(1),
            tape_fastload_enabled: deck == Deck::Instant,
            kempston_enabled: false,
            mouse_enabled: false,
            load_default_rom: true,
        };
        let mut spectrum = Self(Emulator::new(settings, Headless).expect("the ROMs are built in"));
        spectrum.0.load_tape(Tape::Tap(BufferCursor::new(tape))).expect("the tape is in memory");
        spectrum.run(BOOT_FRAMES);
        for chord in chords {
            for is_down in [true, false] {
                chord.iter().for_each(|&key| spectrum.0.send_key(key, is_down));
                spectrum.run(KEY_FRAMES);
            }
        }
        if deck == Deck::Pulses {
            spectrum.0.play_tape();
        }
        spectrum
    }

    /// Lets this many frames pass.
    pub fn run(&mut self, frames: usize) {
        for _ in 0..frames {
            self.0.emulate_frames(Duration::MAX).expect("the tape is well formed");
        }
    }

    /// The 6,912 bytes of the screen.
    pub fn screen(&self) -> Vec<u8> {
        (0x4000..0x5B00).map(|address| self.0.peek(address)).collect()
    }
}

/// A host with no display and no clock.
struct Headless;

impl Host for Headless {
    type Context = Self;
    type TapeAsset = BufferCursor<Vec<u8>>;
    type FrameBuffer = Self;
    type EmulationStopwatch = Self;
    type IoExtender = StubIoExtender;
    type DebugInterface = StubDebugInterface;
}

impl HostContext<Self> for Headless {
    fn frame_buffer_context(&self) {}
}

impl FrameBuffer for Headless {
    type Context = ();

    fn new(_: usize, _: usize, _: FrameBufferSource, (): ()) -> Self {
        Self
    }

    fn set_color(&mut self, _: usize, _: usize, _: ZXColor, _: ZXBrightness) {}
}

impl Stopwatch for Headless {
    fn new() -> Self {
        Self
    }

    fn measure(&self) -> Duration {
        Duration::ZERO
    }
}
