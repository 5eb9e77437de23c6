//! Runs external emulators with no window or sound.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;
use wait_timeout::ChildExt;

use crate::{find_program, leave_out};

const TIMEOUT: Duration = Duration::from_secs(120);

/// An emulator with a temporary folder as its home and working directory.
#[derive(Debug)]
pub struct Emulator {
    /// The command that starts the emulator. The caller adds the arguments.
    pub command: Command,
    home: TempDir,
}

impl Emulator {
    /// Prepares the emulator with this program name. If it is not installed, calls [`leave_out`] and gives `None`.
    #[track_caller]
    pub fn find(name: &str) -> Option<Self> {
        // Debian installs some emulators in /usr/games, which is not on root's PATH.
        let Some(program) = find_program(name, &["/usr/games"]) else {
            leave_out(name);
            return None;
        };
        let (mut command, home) = (Command::new(program), TempDir::new().expect("a temporary folder can be made"));
        command
            .current_dir(&home)
            .envs([("HOME", home.path()), ("XDG_DATA_HOME", home.path())])
            .envs([("SDL_VIDEODRIVER", "dummy"), ("SDL_AUDIODRIVER", "dummy")]);
        let log = File::create(home.path().join("log")).expect("the folder can be written");
        command.stdin(Stdio::null()).stdout(log.try_clone().expect("the log is open")).stderr(log);
        Some(Self { command, home })
    }

    /// The path of a file in the emulator's folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    /// Writes a file in the emulator's folder.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).expect("the folder can be written");
    }

    /// Runs the emulator until it exits, and gives what it printed. Panics if it fails or times out.
    pub fn run(&mut self) -> String {
        let child = self.start();
        self.finish(child)
    }

    fn start(&mut self) -> Child {
        self.command.spawn().expect("the emulator starts")
    }

    fn finish(&self, mut child: Child) -> String {
        if !ends_within(&mut child, TIMEOUT) {
            child.kill().expect("the emulator can be stopped");
        }
        let status = child.wait().expect("the emulator can be waited for");
        let log = fs::read_to_string(self.path("log")).expect("the log is text");
        assert!(status.success(), "the emulator ended with {status}:\n{log}");
        log
    }
}

fn ends_within(child: &mut Child, time: Duration) -> bool {
    child.wait_timeout(time).expect("the emulator can be waited for").is_some()
}

/// Boots a Master System cartridge, and gives the cartridge's RAM after at least `frames`. None without Mednafen.
#[track_caller]
pub fn run_in_mednafen(mut rom: Vec<u8>, frames: u64) -> Option<Vec<u8>> {
    const SOUND_BYTES_PER_FRAME: u64 = 22_050 * 4 / 60;
    const ARGUMENTS: &str = "-sound.driver dummy -sound.rate 22050 -soundrecord sound.wav -nothrottle 1 \
        -video.driver softfb -sms.xscale 1 -sms.yscale 1 -filesys.fname_sav saved.%x game.sms";
    let mut mednafen = Emulator::find("mednafen")?;
    // Only a cartridge of more than 48 KB is given RAM.
    rom.resize(rom.len().max(0x1_0000), 0);
    mednafen.write("game.sms", rom);
    mednafen.command.args(ARGUMENTS.split(' '));

    // Mednafen saves the RAM only when it is asked to end. The length of its sound recording is the only sign
    // of how many frames have run.
    let (mut child, deadline) = (mednafen.start(), Instant::now() + TIMEOUT);
    let frames_run = || mednafen.path("sound.wav").metadata().map_or(0, |file| file.len()) / SOUND_BYTES_PER_FRAME;
    while !ends_within(&mut child, Duration::from_millis(50)) {
        if frames_run() >= frames || Instant::now() >= deadline {
            Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status().expect("sh starts");
            break;
        }
    }
    let log = mednafen.finish(child);
    Some(fs::read(mednafen.path(".mednafen/sav/saved.sav")).unwrap_or_else(|error| panic!("{error}:\n{log}")))
}
