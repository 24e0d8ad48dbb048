//! The formulas of alloys. The energy is the sum of the pair terms, less the root of each atom's
//! density: the embedded-atom form of Finnis and Sinclair.

use super::pair::{LennardJones, Pair};
use crate::real::Real;

/// The numbers of a formula for one pair of species.
pub type Coefficients<T> = [T; 4];

/// What a pair adds to the energy, and to the density of both its atoms. Each is a value and its
/// derivative divided by the distance, and vanishes at infinity.
pub struct Terms<T> {
    pub pair: (T, T),
    pub density: (T, T),
}

pub trait Formula: Copy {
    /// The root and the division that the terms need, which are slow.
    fn measure<T: Real>(self, squared_distance: T) -> [T; 2];
    fn terms<T: Real>(self, coefficients: Coefficients<T>, measures: [T; 2]) -> Terms<T>;

    #[inline(always)]
    fn at<T: Real>(self, coefficients: Coefficients<T>, squared_distance: T) -> Terms<T> {
        self.terms(coefficients, self.measure(squared_distance))
    }
}

/// Lennard-Jones pairs. The coefficients are the well's depth and its distance to the power −2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wells;

impl Formula for Wells {
    #[inline(always)]
    fn measure<T: Real>(self, squared_distance: T) -> [T; 2] {
        [squared_distance, T::ZERO]
    }

    #[inline(always)]
    fn terms<T: Real>(self, [depth, scale, ..]: Coefficients<T>, [squared, _]: [T; 2]) -> Terms<T> {
        let (energy, slope) = LennardJones.at(scale * squared);
        Terms { pair: (depth * energy, depth * scale * slope), density: (T::ZERO, T::ZERO) }
    }
}

/// Gupta's terms, as 2 to the powers `a − b r` and `c − d r`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponentials;

impl Formula for Exponentials {
    #[inline(always)]
    fn measure<T: Real>(self, squared_distance: T) -> [T; 2] {
        let distance = squared_distance.root();
        [distance, T::of(-std::f64::consts::LN_2) / distance]
    }

    #[inline(always)]
    fn terms<T: Real>(self, [a, b, c, d]: Coefficients<T>, [distance, inward]: [T; 2]) -> Terms<T> {
        let (pair, density) = (decay(a - b * distance), decay(c - d * distance));
        Terms { pair: (pair, b * pair * inward), density: (density, d * density * inward) }
    }
}

/// The power of two, cut off where even its root is negligible, and before it is subnormal and slow.
#[inline(always)]
fn decay<T: Real>(exponent: T) -> T {
    let floor = T::of(-90.0);
    exponent.at_least(floor).power_of_two() - floor.power_of_two()
}

/// Sutton and Chen's terms, `a r⁻ᵖ` and `b r⁻ᑫ`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powers {
    pub p: u32,
    pub q: u32,
}

impl Powers {
    const BITS: u32 = 5;
    pub const HIGHEST: u32 = (1 << Self::BITS) - 1;
}

impl Formula for Powers {
    #[inline(always)]
    fn measure<T: Real>(self, squared_distance: T) -> [T; 2] {
        let second = T::of(1.0) / squared_distance;
        [second.root(), second]
    }

    #[inline(always)]
    fn terms<T: Real>(self, [a, b, ..]: Coefficients<T>, [first, second]: [T; 2]) -> Terms<T> {
        let (mut pair, mut density, mut power) = (a, b, first);
        // Unlike `powi`, this vectorises.
        for bit in 0..Self::BITS {
            pair = pair * if self.p >> bit & 1 == 1 { power } else { T::of(1.0) };
            density = density * if self.q >> bit & 1 == 1 { power } else { T::of(1.0) };
            power = if bit == 0 { second } else { power * power };
        }
        let (p, q) = (T::of(-f64::from(self.p)), T::of(-f64::from(self.q)));
        Terms { pair: (pair, p * pair * second), density: (density, q * density * second) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Wells(Wells),
    Exponentials(Exponentials),
    Powers(Powers),
}

/// Evaluates `$body` with `$formula` of the form's own type, so that it is inlined.
macro_rules! with_formula {
    ($form:expr, $formula:ident => $body:expr) => {
        match $form {
            Form::Wells($formula) => $body,
            Form::Exponentials($formula) => $body,
            Form::Powers($formula) => $body,
        }
    };
}
pub(super) use with_formula;

impl Form {
    /// The nominal picoseconds for a pair in the precision `T`, roughly as measured with AVX2.
    pub fn pair_work<T>(self) -> u64 {
        let single = match self {
            Self::Wells(_) => 700,
            Self::Exponentials(_) => 2400,
            Self::Powers(_) => 1600,
        };
        if size_of::<T>() == 4 { single } else { 3 * single }
    }
}
