//! Pair potentials of identical atoms, with the well's depth and distance as units.

use crate::real::{LANES, Real};

pub trait Pair: Copy {
    /// The energy, and its derivative divided by the distance. Both vanish at infinity.
    fn at<T: Real>(self, squared_distance: T) -> (T, T);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LennardJones;

impl LennardJones {
    pub const STIFFNESS: f64 = 72.0;
}

impl Pair for LennardJones {
    #[inline(always)]
    fn at<T: Real>(self, squared_distance: T) -> (T, T) {
        let second = T::of(1.0) / squared_distance;
        let sixth = second * second * second;
        let excess = sixth * sixth - sixth;
        (excess - sixth, T::of(-12.0) * second * excess)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Morse {
    pub rho: f64,
}

impl Pair for Morse {
    #[inline(always)]
    fn at<T: Real>(self, squared_distance: T) -> (T, T) {
        let distance = squared_distance.root();
        // The floor keeps the square clear of subnormal numbers, which are slow. A branch for it
        // would stop the compiler from vectorising.
        let floor = T::of(-40.0);
        let exponent = (T::of(self.rho) * (T::of(1.0) - distance)).at_least(floor);
        let decay = exponent.exponential() - floor.exponential();
        let excess = decay * decay - decay;
        (excess - decay, T::of(-2.0 * self.rho) * excess / distance)
    }
}

/// The pairs that a kernel sums for so many `atoms`, with those of the idle lanes.
pub fn pairs(atoms: usize) -> usize {
    atoms * (atoms.div_ceil(2) + LANES)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PairPotential {
    LennardJones(LennardJones),
    Morse(Morse),
}

/// Evaluates `$body` with `$pair` of the potential's own type, so that its formula is inlined.
macro_rules! with_pair {
    ($potential:expr, $pair:ident => $body:expr) => {
        match $potential {
            PairPotential::LennardJones($pair) => $body,
            PairPotential::Morse($pair) => $body,
        }
    };
}
pub(super) use with_pair;

impl PairPotential {
    /// The distance of the well's bottom in the user's units.
    pub fn length_unit(self) -> f64 {
        match self {
            Self::LennardJones(_) => 2f64.powf(1.0 / 6.0),
            Self::Morse(_) => 1.0,
        }
    }

    /// The nominal nanoseconds for so many pairs in the precision `T`, roughly as measured with AVX2.
    pub fn work<T>(self, pairs: usize) -> usize {
        let picoseconds = match (self, size_of::<T>()) {
            (Self::LennardJones(_), 4) => 500,
            (Self::LennardJones(_), _) => 1300,
            (Self::Morse(_), 4) => 1500,
            (Self::Morse(_), _) => 4000,
        };
        (pairs as u64 * picoseconds).div_ceil(1000) as usize
    }

    /// The second derivative at the well's bottom.
    pub fn stiffness(self) -> f64 {
        match self {
            Self::LennardJones(_) => LennardJones::STIFFNESS,
            Self::Morse(Morse { rho }) => 2.0 * rho * rho,
        }
    }
}
