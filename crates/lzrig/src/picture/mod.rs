//! Screens and tiles as pictures.
