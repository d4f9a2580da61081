//! Disjoint sets of points that covary within themselves, as parts of a sparse matrix.

use ep_core::SymmetricMatrix;
use faer::Mat;
use kernels::csc::{CscMatrix, Error, Pattern};

/// A point's block, and its place among the members.
#[derive(Debug, Clone, Copy)]
struct Seat {
    block: u32,
    place: u32,
}

#[derive(Debug, Clone)]
pub(crate) struct Blocks {
    /// Each in increasing order.
    pub members: Vec<Vec<usize>>,
    seats: Vec<Option<Seat>>,
}

/// Where column j begins in the packed lower triangle of a block of this size.
fn packed_start(size: usize, j: usize) -> usize {
    j * (2 * size + 1 - j) / 2
}

/// Calls `visit(place in rows, place in members)` for each of `members`, all of which `rows` holds.
fn for_each_match(rows: &[u32], members: &[usize], mut visit: impl FnMut(usize, usize)) {
    if rows.len() == members.len() {
        return (0..rows.len()).for_each(|k| visit(k, k));
    }
    let mut place = 0;
    for (k, &member) in members.iter().enumerate() {
        while rows[place] as usize != member {
            place += 1;
        }
        visit(place, k);
    }
}

impl Blocks {
    /// Some of the `len` points may be in no block.
    pub fn new(len: usize, members: Vec<Vec<usize>>) -> Self {
        let mut seats = vec![None; len];
        for (block, members) in (0..).zip(&members) {
            (0..)
                .zip(members)
                .for_each(|(place, &point)| seats[point] = Some(Seat { block, place }));
        }
        Self { members, seats }
    }

    pub fn block_of(&self, point: usize) -> Option<usize> {
        self.seats[point].map(|seat| seat.block as usize)
    }

    /// A point and the later members of its block.
    fn column(&self, point: usize) -> Option<&[usize]> {
        self.seats[point].map(|seat| &self.members[seat.block as usize][seat.place as usize..])
    }

    /// Entries below the diagonal.
    pub fn links(&self) -> usize {
        self.members
            .iter()
            .map(|members| members.len() * members.len().saturating_sub(1) / 2)
            .sum()
    }

    /// `value` within each block, and on the rest of the diagonal zero.
    pub fn filled(&self, value: f64) -> Result<SymmetricMatrix, Error> {
        let n = self.seats.len();
        let (mut starts, mut rows) = (vec![0], Vec::with_capacity(n + self.links()));
        for j in 0..n {
            rows.extend(self.column(j).unwrap_or(&[j]).iter().map(|&i| i as u32));
            starts.push(rows.len());
        }
        let mut values = vec![0.0; rows.len()];
        if value != 0.0 {
            let seated = (0..n).filter(|&j| self.seats[j].is_some());
            seated.for_each(|j| values[starts[j]..starts[j + 1]].fill(value));
        }
        SymmetricMatrix::from_lower(CscMatrix::new(Pattern::new(n, n, starts, rows)?, values)?)
    }

    /// Adds a packed lower triangle for each block to a matrix that has their entries.
    pub fn add_to(&self, matrix: &mut SymmetricMatrix, triangles: &[Vec<f64>]) {
        let pattern = matrix.pattern().clone();
        matrix.update_columns(|j, values| {
            let Some(seat) = self.seats[j] else { return };
            let (block, place) = (seat.block as usize, seat.place as usize);
            let members = &self.members[block];
            let own = &triangles[block][packed_start(members.len(), place)..];
            for_each_match(pattern.rows(j), &members[place..], |row, k| {
                values[row] += own[k]
            });
        });
    }

    /// The packed lower triangle of one block, from a matrix that has its entries.
    pub fn triangle(&self, block: usize, matrix: &SymmetricMatrix) -> Vec<f64> {
        let members = &self.members[block];
        let mut triangle = Vec::with_capacity(packed_start(members.len(), members.len()));
        for (place, &j) in members.iter().enumerate() {
            let column = matrix.lower().column(j);
            for_each_match(column.indices(), &members[place..], |row, _| {
                triangle.push(column.values()[row])
            });
        }
        triangle
    }

    /// The covariances with `new` points in the same blocks: for each block, a matrix with a row
    /// for each of its members and a column for each of its new ones.
    pub fn cross(&self, new: &Self, covariances: &[Mat<f64>]) -> Result<CscMatrix, Error> {
        let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for seat in &new.seats {
            if let Some(Seat { block, place }) = *seat {
                rows.extend(self.members[block as usize].iter().map(|&i| i as u32));
                values.extend_from_slice(covariances[block as usize].col_as_slice(place as usize));
            }
            starts.push(rows.len());
        }
        CscMatrix::new(
            Pattern::new(self.seats.len(), new.seats.len(), starts, rows)?,
            values,
        )
    }
}

/// The full symmetric matrix of a packed lower triangle.
pub(crate) fn unpacked(size: usize, triangle: &[f64]) -> Mat<f64> {
    Mat::from_fn(size, size, |i, j| {
        triangle[packed_start(size, i.min(j)) + i.abs_diff(j)]
    })
}

/// The columns of a square matrix from the diagonal down.
pub(crate) fn lower_columns(matrix: &Mat<f64>) -> impl Iterator<Item = &[f64]> {
    (0..matrix.ncols()).map(|j| &matrix.col_as_slice(j)[j..])
}

/// The sum of two matrices of one shape, on the union of their patterns.
pub(crate) fn sum(a: &CscMatrix, b: &CscMatrix) -> Result<CscMatrix, Error> {
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    for j in 0..a.ncols() {
        let mut others = b.column(j).iter().peekable();
        let mut push = |(row, value): (usize, f64)| {
            rows.push(row as u32);
            values.push(value);
        };
        for (row, value) in a.column(j).iter() {
            std::iter::from_fn(|| others.next_if(|other| other.0 < row)).for_each(&mut push);
            push((
                row,
                value
                    + others
                        .next_if(|other| other.0 == row)
                        .map_or(0.0, |other| other.1),
            ));
        }
        others.for_each(push);
        starts.push(rows.len());
    }
    CscMatrix::new(Pattern::new(a.nrows(), a.ncols(), starts, rows)?, values)
}
