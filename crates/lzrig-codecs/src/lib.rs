//! Optimal encoders and decoders for Kosinski, Saxman, ZXSC and Yaz0.
