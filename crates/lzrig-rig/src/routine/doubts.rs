//! Reasons to doubt that the code which runs is the code that the user means.

use std::collections::BTreeSet;

use lzrig_asm::Dialect;

use super::{Descriptor, Routine};
use crate::error::Result;

/// Why a `-D` has no effect.
pub fn ignored_define(name: &str, file: &str, is_overridden: bool) -> String {
    match is_overridden {
        true => format!("-D {name} has no effect: {file} defines {name} itself, with another value"),
        false => format!("-D {name} has no effect: {file} never uses {name}"),
    }
}

impl Routine {
    /// A note on each of the user's defines that has no effect on the routines of one run. A name that one routine
    /// uses need not be used by the others.
    pub fn notes_on_defines(routines: &[Self]) -> Vec<String> {
        let is_used = |name: &String| {
            let uses = |routine: &Self| routine.ignored_defines.iter().all(|(ignored, _)| ignored != name);
            routines
                .iter()
                .any(|routine| routine.is_available() && routine.users_defines.contains(name) && uses(routine))
        };
        let (mut notes, mut unused) = (Vec::new(), BTreeSet::new());
        for routine in routines {
            let file = routine.body.as_ref().map_or(&routine.name, |body| &body.file);
            for (name, is_overridden) in
                routine.ignored_defines.iter().filter(|(name, _)| routine.users_defines.contains(name))
            {
                if *is_overridden || (!routine.descriptor.mentions(name) && !is_used(name) && unused.insert(name)) {
                    notes.push(ignored_define(name, file, *is_overridden));
                }
            }
        }
        notes
    }

    /// The routine as each other assembler would build it, if its source fits several that give different bytes.
    pub(crate) fn in_other_dialects(&self) -> &[(Dialect, Result<Self>)] {
        let build = |&dialect: &Dialect| (dialect, self.rebuilt(|descriptor| descriptor.dialect = Some(dialect)));
        self.other_builds
            .get_or_init(|| self.other_dialects.iter().filter(|_| self.is_users_code()).map(build).collect())
    }

    /// A built-in routine's bytes are held to a hash or a snapshot, whatever another assembler would make of it.
    pub(super) fn is_users_code(&self) -> bool {
        self.family.is_none() || self.has_known_hash == Some(false)
    }
}

impl Descriptor {
    /// Whether one of its expressions has `name` in it.
    fn mentions(&self, name: &str) -> bool {
        let registers = self.resume_inputs.values().chain(self.outputs.values());
        let addresses = self.memory.iter().map(|block| &block.at).chain(&self.entry);
        let patches = self.patches.iter().map(|patch| &patch.byte);
        self.arguments().chain(registers).chain(addresses).chain(patches).any(|expression| expression.mentions(name))
    }
}
