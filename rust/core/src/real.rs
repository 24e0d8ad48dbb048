//! Arithmetic in either precision, written so that the compiler vectorises it.
//!
//! Nothing here fuses a multiplication with an addition or reorders a sum, so every instruction
//! set gives the same bits.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// Numbers processed together.
pub(crate) const LANES: usize = 8;

/// Runs a block that is compiled a second time for AVX2, whose vectors hold [`LANES`] numbers in
/// single precision. Whatever it calls must be inlined to take part.
macro_rules! vectorised {
    ($body:block) => {
        $crate::real::with_wide_vectors(
            #[inline(always)]
            move || $body,
        )
    };
}
pub(crate) use vectorised;

#[inline(always)]
pub(crate) fn with_wide_vectors<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(avx2, work);
    }
    with_any_vectors(work)
}

/// Inlined, this copy would make every caller save registers for it.
#[inline(never)]
fn with_any_vectors<R>(work: impl FnOnce() -> R) -> R {
    work()
}

pub trait Real:
    Copy
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + Into<f64>
{
    const ZERO: Self;
    /// 0 in the first half and infinity in the second.
    const HALF_INFINITE: [Self; 2 * LANES];

    fn of(value: f64) -> Self;
    fn root(self) -> Self;
    /// The exponential without branches or calls, for arguments within ±80.
    fn exponential(self) -> Self;
    /// The same to the base 2, for arguments within ±120. It takes fewer steps one after another.
    fn power_of_two(self) -> Self;

    /// Unlike `f64::max`, one instruction.
    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        if self > floor { self } else { floor }
    }
}

/// The Taylor series of `exp(rate * x)`.
const fn series(rate: f64) -> [f64; 13] {
    let mut terms = [1.0; 13];
    let mut order = 1;
    while order < terms.len() {
        terms[order] = terms[order - 1] * rate / order as f64;
        order += 1;
    }
    terms
}

const INVERSE_FACTORIALS: [f64; 13] = series(1.0);
const BINARY_SERIES: [f64; 13] = series(std::f64::consts::LN_2);

macro_rules! real {
    ($float:ident, $order:literal) => {
        impl Real for $float {
            const ZERO: Self = 0.0;
            const HALF_INFINITE: [Self; 2 * LANES] = {
                let mut values = [0.0; 2 * LANES];
                let mut lane = LANES;
                while lane < values.len() {
                    values[lane] = $float::INFINITY;
                    lane += 1;
                }
                values
            };

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $float
            }

            #[inline(always)]
            fn root(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn exponential(self) -> Self {
                const FRACTION_BITS: u32 = $float::MANTISSA_DIGITS - 1;
                // Adding this rounds to a whole number, which lands in the lowest bits.
                const ROUNDER: $float = (3u64 << (FRACTION_BITS - 1)) as $float;
                let shifted = self * std::$float::consts::LOG2_E + ROUNDER;
                let rest = self - (shifted - ROUNDER) * std::$float::consts::LN_2;
                let mut series = Self::of(INVERSE_FACTORIALS[$order]);
                for order in (0..$order).rev() {
                    series = series * rest + Self::of(INVERSE_FACTORIALS[order]);
                }
                Self::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << FRACTION_BITS))
            }

            #[inline(always)]
            fn power_of_two(self) -> Self {
                const FRACTION_BITS: u32 = $float::MANTISSA_DIGITS - 1;
                const ROUNDER: $float = (3u64 << (FRACTION_BITS - 1)) as $float;
                let shifted = self + ROUNDER;
                let rest = self - (shifted - ROUNDER);
                let term = |order: usize| Self::of(BINARY_SERIES[order]);
                let square = rest * rest;
                let mut series = term($order);
                for order in (0..$order / 2).rev() {
                    series = series * square + (term(2 * order) + term(2 * order + 1) * rest);
                }
                Self::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << FRACTION_BITS))
            }
        }
    };
}

real!(f32, 6);
real!(f64, 12);

#[inline(always)]
pub(crate) fn total<T: Real>(lanes: [T; LANES]) -> T {
    let half: [T; 4] = std::array::from_fn(|lane| lanes[lane] + lanes[lane + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

#[inline(always)]
pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    // Three independent sums hide the latency of addition, and fit a block of atoms.
    let ((a_blocks, a_rest), (b_blocks, b_rest)) =
        (a.as_chunks::<{ 3 * LANES }>(), b.as_chunks::<{ 3 * LANES }>());
    let mut sums = [T::ZERO; 3 * LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..3 * LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Left to itself the compiler narrows the loop above to suit the sum below.
    let sums = std::hint::black_box(sums);
    let sum = total(std::array::from_fn(|i| sums[i] + sums[i + LANES] + sums[i + 2 * LANES]));
    a_rest.iter().zip(b_rest).fold(sum, |sum, (&a, &b)| sum + a * b)
}

#[inline(always)]
pub(crate) fn add_scaled<T: Real>(sum: &mut [T], factor: T, term: &[T]) {
    for (sum, &term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}
