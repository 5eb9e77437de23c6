//! Every machine's [`Description`](crate::description::Description), a module for each family.

// A list of one address range is meant as just that.
#![allow(clippy::single_range_in_vec_init)]

pub(crate) mod bare;
pub(crate) mod cpc;
pub(crate) mod master_system;
pub(crate) mod mega_drive;
pub(crate) mod msx;
pub(crate) mod spectrum;
