//! The files of one assembly. Each is asked for and decoded once, however many passes read it.

use std::rc::Rc;
use std::sync::Arc;

use encoding_rs::Encoding;
use foldhash::HashMap;

use crate::error::{Fallible, Mistake};
use crate::limits::{self, Work};
use crate::{File, Files, scan, text};

/// What asking for a file costs besides its bytes, which bounds the number of files.
const REQUEST_WORK: usize = 4096;

pub(super) struct SourceFile {
    pub(super) name: Arc<str>,
    pub(super) text: Arc<str>,
    pub(super) encoding: &'static Encoding,
}

pub(super) struct SourceFiles<'a> {
    files: &'a dyn Files,
    /// The top file is first.
    pub(super) all: Vec<SourceFile>,
    by_name: HashMap<Arc<str>, usize>,
    /// By the including source and the name that it used.
    requests: HashMap<(usize, String), Rc<File>>,
}

pub(super) fn check_size(bytes: &[u8]) -> Fallible<()> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(Mistake::general(format!("the file is larger than the limit of {} MiB", limits::FILE_BYTES >> 20)));
    }
    Ok(())
}

impl<'a> SourceFiles<'a> {
    pub(super) fn new(files: &'a dyn Files) -> Self {
        Self { files, all: Vec::new(), by_name: HashMap::default(), requests: HashMap::default() }
    }

    /// The index of the source with this name, which is decoded if it is new.
    pub(super) fn add(&mut self, name: &str, bytes: &[u8]) -> usize {
        *self.by_name.entry(name.into()).or_insert_with_key(|name| {
            let (text, encoding) = text::decode(bytes);
            self.all.push(SourceFile { name: name.clone(), text: text.into(), encoding });
            self.all.len() - 1
        })
    }

    /// `operand` is the path as written, in which a backslash parts folders and escapes nothing.
    pub(super) fn read(&mut self, from: usize, operand: &str, work: &mut Work) -> Fallible<Rc<File>> {
        let path = scan::unquoted(operand);
        let request = (from, path.replace("\\\\", "/").replace('\\', "/"));
        if let Some(file) = self.requests.get(&request) {
            return Ok(file.clone());
        }
        let refused = |cause| Mistake::new(operand, format!("cannot read `{path}`: {cause}"));
        let file = Rc::new(self.files.read(&self.all[from].name, &request.1).map_err(refused)?);
        check_size(&file.bytes)?;
        work.spend(file.bytes.len() + REQUEST_WORK)?;
        self.requests.insert(request, file.clone());
        Ok(file)
    }
}
