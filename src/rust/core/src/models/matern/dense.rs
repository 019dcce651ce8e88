//! The few operations on large matrices, each on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, inverse};
use faer::{Mat, Par};

use crate::vector::{Simd, WithSimd, dispatch};

pub type Matrix = Mat<f64>;

/// The lower Cholesky factor, from and in the lower triangle of a matrix.
pub struct Cholesky(pub Matrix);

impl Cholesky {
    pub fn new(mut matrix: Matrix) -> Option<Self> {
        let scratch =
            factor::cholesky_in_place_scratch::<f64>(matrix.nrows(), Par::Seq, Default::default());
        let mut buffer = MemBuffer::new(scratch);
        let (exact, stack) = (Default::default(), MemStack::new(&mut buffer));
        factor::cholesky_in_place(matrix.as_mut(), exact, Par::Seq, stack, Default::default())
            .ok()?;
        Some(Self(matrix))
    }

    pub fn log_determinant(&self) -> f64 {
        2.0 * (0..self.0.nrows()).map(|i| self.0[(i, i)].ln()).sum::<f64>()
    }

    /// Solves with the factor, which makes values with this covariance independent.
    pub fn whiten(&self, mut values: Vec<f64>) -> Vec<f64> {
        for j in 0..values.len() {
            let column = self.0.col_as_slice(j);
            values[j] /= column[j];
            let solved = values[j];
            (values[j + 1..].iter_mut().zip(&column[j + 1..])).for_each(|(v, l)| *v -= l * solved);
        }
        values
    }

    pub fn inverse(&self) -> Matrix {
        let size = self.0.nrows();
        let mut result = Matrix::zeros(size, size);
        let mut buffer = MemBuffer::new(inverse::inverse_scratch::<f64>(size, Par::Seq));
        inverse::inverse(result.as_mut(), self.0.as_ref(), Par::Seq, MemStack::new(&mut buffer));
        mirror_lower(&mut result);
        result
    }
}

pub fn mirror_lower(matrix: &mut Matrix) {
    for j in 0..matrix.ncols() {
        for i in 0..j {
            matrix[(i, j)] = matrix[(j, i)];
        }
    }
}

/// The transpose of `left` times `right`. Not faer's product, which cannot choose vector
/// instructions at run time without its `std` feature and the crates that come with that.
pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    dispatch(Product(left, right))
}

struct Product<'a>(&'a Matrix, &'a Matrix);

/// Columns of each side whose products stay in registers, and of the left that stay in the cache.
const TILE: usize = 3;
const PANEL: usize = 24;

impl WithSimd for Product<'_> {
    type Output = Matrix;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Matrix {
        let Self(left, right) = self;
        let mut result = Matrix::zeros(left.ncols(), right.ncols());
        for panel in (0..left.ncols()).step_by(PANEL) {
            for j in (0..right.ncols()).step_by(TILE) {
                for i in (panel..left.ncols().min(panel + PANEL)).step_by(TILE) {
                    let (a, b) = (tile::<S>(left, i), tile::<S>(right, j));
                    let mut sums = [[simd.splat_f64s(0.0); TILE]; TILE];
                    let lefts = a[0].0.iter().zip(a[1].0).zip(a[2].0);
                    let rights = b[0].0.iter().zip(b[1].0).zip(b[2].0);
                    for (((&a0, &a1), &a2), ((&b0, &b1), &b2)) in lefts.zip(rights) {
                        sums = [
                            add_products(simd, sums[0], a0, [b0, b1, b2]),
                            add_products(simd, sums[1], a1, [b0, b1, b2]),
                            add_products(simd, sums[2], a2, [b0, b1, b2]),
                        ];
                    }
                    for k in 0..TILE.min(left.ncols() - i) {
                        for l in 0..TILE.min(right.ncols() - j) {
                            result[(i + k, j + l)] =
                                simd.reduce_sum_f64s(sums[k][l]) + dot(a[k].1, b[l].1);
                        }
                    }
                }
            }
        }
        result
    }
}

#[inline(always)]
fn add_products<S: Simd>(
    simd: S,
    sums: [S::f64s; TILE],
    a: S::f64s,
    b: [S::f64s; TILE],
) -> [S::f64s; TILE] {
    [
        simd.mul_add_e_f64s(a, b[0], sums[0]),
        simd.mul_add_e_f64s(a, b[1], sums[1]),
        simd.mul_add_e_f64s(a, b[2], sums[2]),
    ]
}

/// Columns from `first`, as whole vectors and what is left over; the last repeats to fill up.
fn tile<S: Simd>(matrix: &Matrix, first: usize) -> [(&[S::f64s], &[f64]); TILE] {
    std::array::from_fn(|k| {
        S::as_simd_f64s(matrix.col_as_slice((first + k).min(matrix.ncols() - 1)))
    })
}

/// For slices of one length. Several sums, so that the compiler may use vectors.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|k| sums[k] += a[k] * b[k]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
}

/// The matrix's transpose times the vector.
pub fn columns_dot(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    (0..matrix.ncols()).map(|j| dot(matrix.col_as_slice(j), vector)).collect()
}
