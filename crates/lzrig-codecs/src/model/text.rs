//! A model as text. `docs/formats.md` describes the form.

use std::fmt;
use std::str::FromStr;

use super::events::EventWeights;
use super::{CycleModel, ModelTerms};
use crate::codec::Costs;
use crate::fixed_cost::tables::Tables;
use crate::{Error, Format};

impl fmt::Display for CycleModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "format {}\nconstant {}", self.format, self.constant)?;
        match &self.terms {
            ModelTerms::Tables(tables) => tables.fmt(f),
            ModelTerms::Events(weights) => weights.fmt(f),
        }
    }
}

impl FromStr for CycleModel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let lines = text.trim_start_matches('\u{FEFF}').lines().map(str::trim).zip(1..);
        let mut lines = lines.filter(|(text, _)| !text.is_empty());
        let (first, line) = lines.next().unwrap_or(("", 1));
        let format = read_format(first).map_err(|reason| Error::BadModel { line, reason })?;
        let terms = match format.codec().costs() {
            Costs::Tables(_) => ModelTerms::Tables(Tables::zero(format)),
            Costs::Events(events) => ModelTerms::Events(EventWeights::zero(format, events)),
        };
        let mut model = Self { format, constant: 0, terms };
        for (text, line) in lines {
            model.read_line(text).map_err(|reason| Error::BadModel { line, reason })?;
        }
        Ok(model)
    }
}

fn read_format(line: &str) -> Result<Format, String> {
    let name = line.strip_prefix("format").ok_or("a model starts with \"format\" and a format's name")?;
    name.trim().parse().map_err(|error: Error| error.to_string())
}

impl CycleModel {
    fn read_line(&mut self, line: &str) -> Result<(), String> {
        match (line.split_once(':'), &mut self.terms) {
            (Some((name, numbers)), ModelTerms::Tables(tables)) => tables.read_term(name, numbers),
            (Some((name, number)), ModelTerms::Events(weights)) => weights.read_term(name, number),
            (None, _) => {
                let cycles = line.strip_prefix("constant").ok_or("expected a term, a colon and its cycles")?;
                self.constant = super::series::read(cycles, 1, false)?[0];
                Ok(())
            }
        }
    }
}
