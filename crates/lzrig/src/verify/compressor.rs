//! Runs someone else's compressor: no shell, files in a folder of its own, and a time limit.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::Duration;

use lzrig_codecs::{Format, Window};
use wait_timeout::ChildExt;

use crate::error::{Error, Result};
use crate::files;

const MAX_QUOTED_CHARACTERS: usize = 400;

#[derive(Debug)]
pub(super) struct Compressor {
    words: Vec<String>,
    time_limit: Duration,
}

/// Why a compressor gave no stream. Each text follows "the compressor".
#[derive(Debug, thiserror::Error)]
pub(super) enum Mishap {
    /// It ended by itself, with an error.
    #[error("{0}")]
    Refusal(String),
    /// It ended with an uncaught exception: a bug, or an assertion about its input.
    #[error("{0}")]
    Exception(String),
    /// It reported success.
    #[error("{0}")]
    Silence(String),
    /// It crashed or would not end.
    #[error("{0}")]
    Breakdown(String),
}

impl Compressor {
    pub(super) fn new(command: &str, time_limit: Duration) -> Result<Self> {
        let words = split(command).ok_or_else(|| Error::usage("--compressor has a quote that is never closed"))?;
        if !words.iter().skip(1).any(|word| word.contains("{in}")) {
            return Err(Error::usage("--compressor needs a program and {in}, as in 'mypacker {in} {out}'"));
        }
        Ok(Self { words, time_limit })
    }

    /// The outer error is ours or the command line's; the inner one is the compressor's failure on this input.
    pub(super) fn pack(
        &self,
        plain: &[u8],
        format: Option<Format>,
        window: Option<Window>,
    ) -> Result<Result<Vec<u8>, Mishap>> {
        let trouble = |error: std::io::Error| Error::data(format!("cannot run the compressor: {error}"));
        let folder = tempfile::Builder::new().prefix("lzrig-").tempdir().map_err(trouble)?;
        let [input, output, printed, complaints] =
            ["plain.bin", &format!("packed.{}", format.map_or("bin", Format::extension)), "stdout", "stderr"]
                .map(|name| folder.path().join(name));
        fs::write(&input, plain).map_err(trouble)?;
        let window = window.unwrap_or(Window::FULL);
        let fill_in = |word: &String| {
            let word = [("{x}", window.x()), ("{y}", window.y()), ("{w}", window.width()), ("{h}", window.height())]
                .into_iter()
                .fold(word.clone(), |word, (mark, value)| word.replace(mark, &value.to_string()));
            word.replace("{in}", &input.to_string_lossy()).replace("{out}", &output.to_string_lossy())
        };
        let mut child = Command::new(&self.words[0])
            .args(self.words[1..].iter().map(fill_in))
            .stdin(Stdio::null())
            .stdout(File::create(&printed).map_err(trouble)?)
            .stderr(File::create(&complaints).map_err(trouble)?)
            .spawn()
            .map_err(|error| Error::usage(format!("cannot start the compressor `{}`: {error}", self.words[0])))?;
        let Some(status) = child.wait_timeout(self.time_limit).map_err(trouble)? else {
            child.kill().and_then(|()| child.wait()).map_err(trouble)?;
            let seconds = self.time_limit.as_secs_f64();
            return Ok(Err(Mishap::Breakdown(format!("was stopped after {seconds} s (see --time-limit)"))));
        };
        if !status.success() {
            let said = [complaints, printed].iter().filter_map(|file| files::read_text(file).ok()).collect::<String>();
            let said: String = said.trim().chars().take(MAX_QUOTED_CHARACTERS).collect();
            // Without the folder's random name, equal complaints read the same.
            let said = said.replace(&*folder.path().join("").to_string_lossy(), "");
            let text = format!("ended with {status}{}{said}", if said.is_empty() { "" } else { ": " });
            return Ok(Err(match status.code().map(|code| code as u32) {
                // A signal, a signal as a shell reports it, and a crash on Windows.
                None | Some(129..=159 | 0xC000_0000..=0xCFFF_FFFF) => Mishap::Breakdown(text),
                // As Rust and Python end.
                Some(code) if code == 101 || said.contains("Traceback") => Mishap::Exception(text),
                Some(_) => Mishap::Refusal(text),
            }));
        }
        let result = if self.words.iter().any(|word| word.contains("{out}")) { output } else { printed };
        Ok(if result.exists() {
            files::peek(&result).map_err(|error| Mishap::Breakdown(format!("wrote what cannot be read: {error}")))
        } else {
            Err(Mishap::Silence("wrote nothing to {out}".into()))
        })
    }
}

/// Splits at spaces outside quotes. A backslash is an ordinary character, because Windows paths are full of them.
fn split(command: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<String>, None);
    for character in command.chars() {
        match quote {
            Some(closing) if character == closing => quote = None,
            None if matches!(character, '"' | '\'') => (quote, word) = (Some(character), word.or(Some(String::new()))),
            None if character.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    quote.is_none().then_some(words)
}

#[cfg(test)]
mod tests {
    use super::split;

    #[test]
    fn quotes_group_and_nothing_else_is_special() {
        let words = split(r#""C:\My Tools\pack.exe"  -o'{out}' '' $(x);{in}"#).unwrap();
        assert_eq!(words, [r"C:\My Tools\pack.exe", "-o{out}", "", "$(x);{in}"]);
        assert_eq!(split("pack 'open"), None);
    }
}
