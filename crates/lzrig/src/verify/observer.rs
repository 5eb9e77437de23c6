//! How a verification tells others of its progress.

use crate::case::Case;
use crate::run::Job;

/// Is told what a run does, from any thread.
pub(crate) trait Observer: Sync {
    /// One more input, of so many, is done.
    fn input_done(&self, _inputs: usize) {}

    /// A case has been measured on this stream.
    fn measured(&self, _case: &Case, _job: &Job) {}
}

impl Observer for () {}

#[cfg(feature = "cli")]
impl Observer for indicatif::ProgressBar {
    fn input_done(&self, inputs: usize) {
        self.set_length(inputs as u64);
        self.inc(1);
        if self.position() == inputs as u64 {
            self.finish_and_clear();
        }
    }
}
