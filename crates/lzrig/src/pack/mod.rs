//! Packing and unpacking files as users keep them.
