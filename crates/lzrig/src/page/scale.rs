//! A chart's axis.

/// A range of values, never empty.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    /// Holds all the values, with a margin so that no mark touches an edge. It goes no lower than zero.
    pub(super) fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = values.into_iter().fold((f64::MAX, 0.0_f64), |(low, high), at| (low.min(at), high.max(at)));
        let margin = ((high - low) * 0.08).max(high * 0.01).max(1.0);
        Self { low: (low.min(high) - margin).max(0.0), high: high + margin }
    }

    /// From 0 to 100.
    pub(super) fn percent(self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low) * 100.0
    }

    /// At most six round, whole numbers of `unit` that lie on the scale.
    pub(super) fn ticks(self, unit: f64) -> impl Iterator<Item = u64> {
        let (low, high) = (self.low / unit, self.high / unit);
        let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u64.pow(power)));
        let step = steps.find(|&step| (high - low) / (step as f64) < 6.0).unwrap_or(u64::MAX);
        ((low / step as f64).ceil() as u64..=(high / step as f64) as u64).map(move |index| index * step)
    }
}

/// `200k`, `1.5M`.
pub(super) fn abbreviated(number: u64) -> String {
    match number {
        1_000_000.. => format!("{}M", number as f64 / 1e6),
        1_000.. => format!("{}k", number as f64 / 1e3),
        _ => number.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_few() {
        let ticks = |values: &[f64], unit| Scale::around(values.iter().copied()).ticks(unit).collect::<Vec<_>>();
        assert_eq!(ticks(&[3180.0, 3870.0], 1.0), [3200, 3400, 3600, 3800]);
        assert_eq!(ticks(&[0.0, 500_000.0], 69_888.0), [0, 2, 4, 6]);
        assert_eq!(ticks(&[5.0], 1.0), [4, 5, 6]);
        assert_eq!(ticks(&[0.0], 1.0), [0, 1]);
    }
}
