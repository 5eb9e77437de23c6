//! One module for each family of formats: its forms, its reader, its writer and its first compressor.

pub(crate) mod kosinski;
pub(crate) mod kosinski_plus;
mod okumura;
pub(crate) mod saxman;
pub(crate) mod yaz0;
pub(crate) mod zxsc;
