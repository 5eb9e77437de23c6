//! Self-checking Mega Drive ROMs and Spectrum tapes.
