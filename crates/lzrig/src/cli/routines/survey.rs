//! Runs each routine of the list once, for the figures that decide a choice.

use std::collections::HashMap;

use lzrig_codecs::{Format, Window};
use lzrig_machine::Machine;
use rayon::prelude::*;
use serde::Serialize;

use crate::routine::Routine;
use crate::run::{self, Check, Expect, Job, Settings, codec_options};
use crate::verify::Case;

/// As much as every routine can unpack, and little enough for a list that comes at once.
const SAMPLE_BYTES: usize = 2048;

/// One stream of each format, with its window.
pub(super) struct Samples(HashMap<Format, (Vec<u8>, Option<Window>)>);

impl Samples {
    pub(super) fn for_all(routines: &[Routine]) -> Self {
        let is_wanted = |format: &&Format| routines.iter().any(|routine| routine.format() == Some(**format));
        let pack = |&format: &Format| {
            let mut sample = lzrig_codecs::suite::realistic(format).into_iter().next()?;
            sample.bytes.truncate(if format.is_screen() { Window::SCREEN_BYTES } else { SAMPLE_BYTES });
            let packed = lzrig_codecs::encode(format, &sample.bytes, &codec_options(sample.window)).ok()?;
            Some((format, (packed, sample.window)))
        };
        Self(Format::ALL.par_iter().filter(is_wanted).filter_map(pack).collect())
    }

    fn job(&self, routine: &Routine) -> Option<Job> {
        let (packed, window) = self.0.get(&routine.format()?)?;
        Job::new(routine, None, packed, *window, Expect::Decoder).ok()
    }
}

#[derive(Default, Serialize)]
pub(super) struct Survey {
    /// For a missing original it comes from the cost model, which knows only the bare CPU.
    pub cycles_per_byte: Option<f64>,
    interrupt_safe: bool,
    /// The machines whose firmware's handler it disturbs. None for a routine that could not be run.
    fails_under_firmware: Option<Vec<String>>,
}

impl Survey {
    /// On the bare CPU, the firmware of every machine is tried.
    pub(super) fn of(routine: &Routine, samples: &Samples, machine: Machine) -> Self {
        let interrupt_safe = routine.descriptor.interrupt_safe;
        let Some(job) = samples.job(routine) else { return Self { interrupt_safe, ..Self::default() } };
        let case = Case::measure(routine, "", &job, Settings::one_run(machine)).ok().map(|(case, _)| case);
        let cycles_per_byte = case.filter(|case| case.ok).map(|case| case.cycles as f64 / case.output_bytes as f64);
        let fails_under_firmware = routine.is_available().then(|| {
            let clashes = |tried: &Machine| clashes_with_firmware(routine, &job, *tried);
            machines_to_try(routine, machine).into_iter().filter(clashes).map(|tried| tried.to_string()).collect()
        });
        Self { cycles_per_byte, interrupt_safe, fails_under_firmware }
    }

    pub(super) fn interrupts(&self) -> String {
        match &self.fails_under_firmware {
            _ if !self.interrupt_safe => "no".into(),
            None => String::new(),
            Some(machines) if machines.is_empty() => "yes".into(),
            Some(machines) => format!("not on {}", machines.join(", ")),
        }
    }
}

/// One machine for each firmware whose handler the routine could disturb.
fn machines_to_try(routine: &Routine, given: Machine) -> Vec<Machine> {
    let handler = |machine: &Machine| machine.wiring(routine.cpu)?.system_handler.as_ref();
    let is_at_risk = |machine: &Machine| {
        handler(machine).is_some_and(|handler| !handler.registers.is_empty() || routine.descriptor.writes_to_video())
    };
    let all = Machine::ALL.iter().copied().filter(|&machine| given == machine || given == Machine::default());
    let mut machines: Vec<_> = all.filter(|&machine| routine.descriptor.suits(machine)).filter(is_at_risk).collect();
    machines.dedup_by_key(|machine| handler(machine).map(|handler| handler.title));
    machines
}

fn clashes_with_firmware(routine: &Routine, job: &Job, machine: Machine) -> bool {
    let Ok(routine) = routine.rebuilt(|descriptor| descriptor.handler_uses = vec!["system".into()]) else {
        return false;
    };
    let problem = run::run(&routine, job, Settings { machine, ..Settings::default() }).ok().and_then(|run| run.problem);
    problem.is_some_and(|problem| problem.check == Check::Handler)
}
