//! Z80 and 68000 assemblers for Mega Drive and ZX Spectrum sources.
