//! Spectrum tape images.
