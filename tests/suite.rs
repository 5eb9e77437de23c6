//! The built-in suite, its coverage and its shrinking of failures.
