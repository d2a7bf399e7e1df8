//! A Cholesky factor that grows by rows.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

/// Rows that are added together: enough for matrix products to run at full speed.
const PANEL: usize = 32;

/// Substitution halves its columns until they are no more than this many.
const LEAF: usize = 8;

/// Below this many right-hand sides, a matrix product is slower than plain sums.
const FEW: usize = 6;

/// Rounding can leave a pivot at or below zero. It is kept above this share of its diagonal entry.
const LEAST_PIVOT: f64 = 1e-13;

/// The lower triangular `L` with `L L' = K`.
#[derive(Clone, Default)]
pub(super) struct Cholesky {
    /// `L'`, with room to grow.
    upper: DMatrix<f64>,
    size: usize,
}

/// A sum of products that the compiler can spread over vector lanes.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b[..a.len()].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| lanes[lane] += a[lane] * b[lane]);
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Cholesky {
    /// Row `index` of `L`, up to its diagonal.
    fn row(&self, index: usize) -> &[f64] {
        &self.upper.as_slice()[index * self.upper.nrows()..][..=index]
    }

    /// Grows to `size` rows. `entry(i, j)` is that of `K`, and is asked only for `j <= i`.
    pub(super) fn grow(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) {
        if size > self.upper.nrows() {
            let room = if self.size == 0 { size } else { size + 2 * PANEL };
            self.upper.resize_mut(room, room, 0.0);
        }
        while self.size < size {
            let (start, count) = (self.size, (size - self.size).min(PANEL));
            let mut known = DMatrix::from_fn(count, start, |i, j| entry(start + i, j));
            self.whiten(&mut known);
            for (index, known) in (start..).zip(known.row_iter()) {
                let mut row: Vec<_> = known.iter().copied().collect();
                row.extend((start..index).map(|j| entry(index, j)));
                self.substitute(&mut row, start);
                let diagonal = entry(index, index);
                row.push((diagonal - dot(&row, &row)).max(LEAST_PIVOT * diagonal).sqrt());
                self.upper.column_mut(index).as_mut_slice()[..=index].copy_from_slice(&row);
                self.size += 1;
            }
        }
    }

    /// Forward substitution, for the entries from `start` on.
    fn substitute(&self, values: &mut [f64], start: usize) {
        for index in start..values.len() {
            let row = self.row(index);
            values[index] = (values[index] - dot(&values[..index], row)) / row[index];
        }
    }

    /// Replaces each row `k` of `rows` by `L⁻¹ k`.
    pub(super) fn whiten(&self, rows: &mut DMatrix<f64>) {
        if rows.nrows() < FEW {
            for mut row in rows.row_iter_mut() {
                let mut values: Vec<_> = row.iter().copied().collect();
                self.substitute(&mut values, 0);
                row.iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
            }
            return;
        }
        self.whiten_columns(rows, 0..self.size, false);
    }

    /// Substitutes in `columns`, from which all earlier ones have been taken. Halving leaves nearly
    /// all the work to matrix products. If `rows` is `triangular`, the zeros below are skipped.
    fn whiten_columns(&self, rows: &mut DMatrix<f64>, columns: Range<usize>, triangular: bool) {
        let (Range { start, end }, count) = (columns, rows.nrows());
        let live = |column: usize| if triangular { column } else { count };
        if end - start > LEAF {
            let middle = start + ((end - start) / 2).next_multiple_of(LEAF);
            self.whiten_columns(rows, start..middle, triangular);
            let (done, mut next) = rows.columns_range_pair_mut(start..middle, middle..end);
            let block = self.upper.view_range(start..middle, middle..end);
            next.rows_mut(0, live(middle)).gemm(-1.0, &done.rows(0, live(middle)), &block, 1.0);
            return self.whiten_columns(rows, middle..end, triangular);
        }
        for index in start..end {
            let row = self.row(index);
            let (done, rest) = rows.as_mut_slice().split_at_mut(index * count);
            let column = &mut rest[..live(end)];
            for (earlier, factor) in done[start * count..].chunks(count).zip(&row[start..]) {
                column.iter_mut().zip(earlier).for_each(|(x, earlier)| *x -= factor * earlier);
            }
            let scale = row[index].recip();
            column.iter_mut().for_each(|x| *x *= scale);
        }
    }

    /// `K⁻¹ values`.
    pub(super) fn solve(&self, mut values: Vec<f64>) -> DVector<f64> {
        self.substitute(&mut values, 0);
        for index in (0..self.size).rev() {
            let row = self.row(index);
            let solved = values[index] / row[index];
            values.iter_mut().zip(row).for_each(|(value, entry)| *value -= solved * entry);
            values[index] = solved;
        }
        values.into()
    }

    /// The lower triangle of `K⁻¹`; the entries above it mean nothing.
    pub(super) fn inverse(&self) -> DMatrix<f64> {
        let size = self.size;
        let mut upper = DMatrix::identity(size, size);
        self.whiten_columns(&mut upper, 0..size, true);
        let (lower, mut inverse) = (upper.transpose(), DMatrix::zeros(size, size));
        for start in (0..size).step_by(2 * PANEL) {
            let (count, end) = ((size - start).min(2 * PANEL), size.min(start + 2 * PANEL));
            let (left, right) = (
                upper.view((start, start), (count, size - start)),
                lower.view((start, 0), (size - start, end)),
            );
            inverse.view_mut((start, 0), (count, end)).gemm(1.0, &left, &right, 0.0);
        }
        inverse
    }

    /// Half the logarithm of the determinant of `K`.
    pub(super) fn half_log_determinant(&self) -> f64 {
        (0..self.size).map(|index| self.row(index)[index].ln()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growing_in_any_steps_agrees_with_a_direct_solve() {
        let entry = |i: usize, j: usize| 0.9_f64.powi(i.abs_diff(j) as i32) + 0.01 * (i * j) as f64;
        let direct = DMatrix::from_fn(100, 100, entry);
        let mut cholesky = Cholesky::default();
        for size in [1, 3, 40, 41, 100] {
            cholesky.grow(size, entry);
        }
        let inverse = direct.clone().try_inverse().unwrap();
        let values = DVector::from_fn(100, |i, _| (i as f64).sin());
        assert!((cholesky.solve(values.as_slice().into()) - &inverse * values).amax() < 1e-9);
        assert!((cholesky.inverse() - inverse).lower_triangle().amax() < 1e-9);
        assert!((2.0 * cholesky.half_log_determinant() - direct.determinant().ln()).abs() < 1e-9);
    }
}
