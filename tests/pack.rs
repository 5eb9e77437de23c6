//! `compress`, `decompress`, `repack` and `zxsc`.
