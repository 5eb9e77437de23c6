//! Finds the weights of a model that is a weighted sum of counts.

/// Probes, each with its counts and its cycles.
pub(crate) struct Timings {
    /// One for the constant, then one for each count. Each has a number for each probe.
    columns: Vec<Vec<f64>>,
    parts_per_cycle: i64,
}

impl Timings {
    /// The weights will be whole numbers of parts of a cycle.
    pub(crate) fn new(counts: usize, parts_per_cycle: i64) -> Self {
        Self { columns: vec![Vec::new(); 1 + counts], parts_per_cycle }
    }

    pub(crate) fn add(&mut self, counts: &[i64], cycles: i64) {
        // It is the relative error that matters, so each probe is scaled to a time of 1.
        let time = (cycles.max(1) * self.parts_per_cycle) as f64;
        for (column, &count) in self.columns.iter_mut().zip([1].iter().chain(counts)) {
            column.push(count as f64 / time);
        }
    }

    /// The constant, then the weight of each count.
    pub(crate) fn weights(&self) -> Vec<i64> {
        whole_least_squares(&self.columns, vec![1.0; self.columns[0].len()])
    }
}

/// Whole numbers by which to scale `columns` so that their sum is near `target`. A column that earlier ones explain
/// gets 0. The largest column is rounded first, and the others make up for it.
fn whole_least_squares(columns: &[Vec<f64>], mut target: Vec<f64>) -> Vec<i64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let subtract = |from: &mut [f64], scale: f64, column: &[f64]| {
        from.iter_mut().zip(column).for_each(|(value, part)| *value -= scale * part);
    };
    // Gram-Schmidt: each column, less what the ones before it explain.
    let orthogonal = |order: &[usize]| {
        let mut basis: Vec<(usize, Vec<f64>)> = Vec::new();
        for &index in order {
            let mut rest = columns[index].clone();
            for (_, earlier) in &basis {
                let scale = dot(&rest, earlier) / dot(earlier, earlier);
                subtract(&mut rest, scale, earlier);
            }
            if dot(&rest, &rest) > 1e-14 * dot(&columns[index], &columns[index]) {
                basis.push((index, rest));
            }
        }
        basis
    };
    let mut order: Vec<usize> =
        orthogonal(&Vec::from_iter(0..columns.len())).into_iter().map(|(index, _)| index).collect();
    order.sort_by(|&a, &b| dot(&columns[a], &columns[a]).total_cmp(&dot(&columns[b], &columns[b])));

    let mut weights = vec![0; columns.len()];
    for (index, rest) in orthogonal(&order).into_iter().rev() {
        let weight = (dot(&target, &rest) / dot(&rest, &rest)).round();
        subtract(&mut target, weight, &columns[index]);
        weights[index] = weight as i64;
    }
    weights
}
