//! `report` and `run --picture`.
