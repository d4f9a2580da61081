//! Covariance matrices: count each column, allocate once, then fill runs of columns in parallel.

use std::ops::Range;

use csc::{CscMatrix, Pattern, SymmetricMatrix};
use faer::MatRef;
use rayon::prelude::*;

use crate::Kernel;
use crate::block::Evaluator;
use crate::error::{Error, require_size};
use crate::neighbours::{JOB_QUERIES, Neighbours, Query};
use crate::pairs::Pairs;
use crate::points::Points;
use crate::storage::{column_jobs, fill_zeros, reserve};
use crate::support::Support;

impl Kernel {
    /// The covariance of the rows of `x`.
    ///
    /// A compact kernel stores the pairs within its support, the diagonal among them; in few
    /// dimensions that takes O(n log n + entries), and least on points in
    /// [`spatial_order`](crate::spatial_order). Any other kernel stores the whole lower triangle.
    /// An entry takes 12 bytes.
    ///
    /// # Errors
    /// If the points are not finite or do not suit the kernel, or the matrix cannot be allocated.
    pub fn covariance(&self, x: MatRef<'_, f64>) -> Result<SymmetricMatrix, Error> {
        let points = Points::new("point", x)?;
        let lower = Assembly::new(self, &points, &points, Part::Lower)?.run()?;
        Ok(SymmetricMatrix::from_lower(lower)?)
    }

    /// The covariance between the rows of `x` and those of `new`, with a column for each new point.
    /// Columns are full unless the kernel is compact.
    ///
    /// If `x` is column-major and in [`spatial_order`](crate::spatial_order), a call reads it twice
    /// and copies nothing, so new points can come in chunks.
    ///
    /// # Errors
    /// If the points are not finite, their dimensions do not suit the kernel or each other, or the
    /// matrix cannot be allocated.
    pub fn cross_covariance(
        &self,
        x: MatRef<'_, f64>,
        new: MatRef<'_, f64>,
    ) -> Result<CscMatrix, Error> {
        require_size("features of the new points", x.ncols(), new.ncols())?;
        let (points, new) = (Points::new("point", x)?, Points::new("new point", new)?);
        Assembly::new(self, &points, &new, Part::Whole)?.run()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Lower,
    Whole,
}

struct Assembly<'a> {
    evaluator: Evaluator,
    /// `None` when every pair is stored.
    neighbours: Option<Neighbours<'a>>,
    row_points: &'a Points<'a>,
    column_points: &'a Points<'a>,
    part: Part,
}

impl<'a> Assembly<'a> {
    fn new(
        kernel: &Kernel,
        row_points: &'a Points<'a>,
        column_points: &'a Points<'a>,
        part: Part,
    ) -> Result<Self, Error> {
        // Each column is searched once to count and once to fill.
        let searches = 2 * column_points.len();
        let support = Support::new(kernel, row_points.dimension())?;
        Ok(Self {
            evaluator: Evaluator::new(kernel, row_points.dimension())?,
            neighbours: support
                .map(|support| Neighbours::new(support, row_points, column_points, searches)),
            row_points,
            column_points,
            part,
        })
    }

    fn first_row(&self, column: usize) -> usize {
        match self.part {
            Part::Lower => column,
            Part::Whole => 0,
        }
    }

    fn run(&self) -> Result<CscMatrix, Error> {
        let starts = self.column_starts()?;
        let (nrows, ncols) = (self.row_points.len(), self.column_points.len());
        let (mut values, mut rows) = (reserve(starts[ncols])?, reserve(starts[ncols])?);
        fill_zeros(&mut values, starts[ncols]);
        fill_zeros(&mut rows, starts[ncols]);
        let (mut rows_left, mut values_left) = (&mut rows[..], &mut values[..]);
        let mut jobs = Vec::new();
        for columns in column_jobs(&starts) {
            let len = starts[columns.end] - starts[columns.start];
            let (job_rows, job_values);
            (job_rows, rows_left) = rows_left.split_at_mut(len);
            (job_values, values_left) = values_left.split_at_mut(len);
            jobs.push((columns, job_rows, job_values));
        }
        jobs.into_par_iter()
            .for_each(|(columns, rows, values)| self.fill(columns, &starts, rows, values));
        Ok(CscMatrix::new(
            Pattern::new(nrows, ncols, starts, rows)?,
            values,
        )?)
    }

    fn column_starts(&self) -> Result<Vec<usize>, Error> {
        if let Some(neighbours) = &self.neighbours
            && neighbours.is_reordered()
            && self.part == Part::Lower
        {
            // Counting by columns would visit every entry: refuse a hopeless matrix first.
            reserve::<f64>(neighbours.count_pairs())?;
        }
        let columns = (0..self.column_points.len())
            .into_par_iter()
            .with_min_len(JOB_QUERIES);
        let mut starts = reserve(columns.len() + 1)?;
        starts.push(0_usize);
        starts.par_extend(columns.map_init(Query::default, |query, column| {
            let from = self.first_row(column);
            match &self.neighbours {
                Some(neighbours) => neighbours.count(query.about(self.column_points, column), from),
                None => self.row_points.len() - from,
            }
        }));
        for column in 1..starts.len() {
            starts[column] = starts[column].saturating_add(starts[column - 1]);
        }
        Ok(starts)
    }

    fn fill(&self, columns: Range<usize>, starts: &[usize], rows: &mut [u32], values: &mut [f64]) {
        let (mut query, base) = (Query::default(), starts[columns.start]);
        for column in columns.clone() {
            let rows = &mut rows[starts[column] - base..starts[column + 1] - base];
            let from = self.first_row(column);
            if let Some(neighbours) = &self.neighbours {
                rows.copy_from_slice(
                    neighbours.list(query.about(self.column_points, column), from),
                );
            } else {
                let all = from as u32..self.row_points.len() as u32;
                rows.iter_mut().zip(all).for_each(|(slot, row)| *slot = row);
            }
        }
        let pairs = Pairs {
            row_points: self.row_points,
            column_points: self.column_points,
            columns,
            starts,
            rows,
        };
        pairs.for_each_block(|entries, differences| {
            let len = entries.len();
            values[entries].copy_from_slice(&self.evaluator.values(differences)[..len]);
        });
    }
}
