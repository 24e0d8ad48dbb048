//! The parameters of alloys as the literature gives them, and the bonds that follow from them.

use super::forms::{Coefficients, Exponentials, Form, Powers, Wells};
use super::pair::LennardJones;
use crate::{Error, Result};

/// The neighbours of a typical atom in a cluster, at which a metal's bond is measured.
const NEIGHBOURS: f64 = 10.0;
/// Steeper terms leave the range of single precision, and flatter ones let a cluster collapse.
const GUPTA_P: std::ops::RangeInclusive<f64> = 2.0..=40.0;
const LEAST_GUPTA_Q: f64 = 0.2;
const LEAST_POWER: u32 = 3;

/// A bond at rest, in the user's units.
#[derive(Clone, Copy)]
pub struct Bond {
    pub length: f64,
    /// The depth of a Lennard-Jones well that would melt at about the same temperature.
    pub depth: f64,
    /// The second derivative of the energy by the relative length.
    pub stiffness: f64,
}

/// The parameters of one pair of species.
pub trait PairParameters {
    fn form(&self) -> Form;
    /// `is_like` tells that both atoms are of one species.
    fn check(&self, is_like: bool) -> Result<()>;
    fn bond(&self) -> Bond;
    /// For these units of length and energy.
    fn coefficients(&self, length: f64, energy: f64) -> Coefficients<f64>;
}

fn check_positive(values: &[(&str, f64)]) -> Result<()> {
    // Squares and ratios of them must stay finite.
    match values.iter().find(|(_, value)| !(1e-50..1e50).contains(value)) {
        Some((name, value)) => {
            Err(Error::invalid(format!("{name} must lie in 1e-50 to 1e50, not {value:?}")))
        }
        None => Ok(()),
    }
}

/// The bond of `length` in a metal. There `pair` is the pair term, and `falls` tells by what powers
/// of the distance that term and the density fall.
fn metallic_bond(length: f64, pair: f64, falls: (f64, f64)) -> Bond {
    let stiffness = pair * falls.0 * (falls.0 - 0.5 * falls.1);
    // A bond that stretches alone hardly changes the density, and is softer than all together.
    // It sets the depth: in that unit, clusters of the usual metals melt at 0.2 to 0.5.
    let alone = pair * falls.0 * (falls.0 - falls.1).max(0.0) + stiffness / NEIGHBOURS;
    Bond { length, depth: alone / LennardJones::STIFFNESS, stiffness }
}

/// `4 ε ((σ/r)¹² − (σ/r)⁶)`.
#[derive(Clone, Copy)]
pub struct Well {
    pub sigma: f64,
    pub epsilon: f64,
}

impl PairParameters for Well {
    fn form(&self) -> Form {
        Form::Wells(Wells)
    }

    fn check(&self, _: bool) -> Result<()> {
        check_positive(&[("sigma", self.sigma), ("epsilon", self.epsilon)])
    }

    fn bond(&self) -> Bond {
        let (length, depth) = (2f64.powf(1.0 / 6.0) * self.sigma, self.epsilon);
        Bond { length, depth, stiffness: LennardJones::STIFFNESS * depth }
    }

    fn coefficients(&self, length: f64, energy: f64) -> Coefficients<f64> {
        [self.epsilon / energy, (length / self.bond().length).powi(2), 0.0, 0.0]
    }
}

/// The pair term `2 A exp(−p (r/r₀ − 1))` and the density `ξ² exp(−2q (r/r₀ − 1))`.
#[derive(Clone, Copy)]
pub struct Gupta {
    pub p: f64,
    pub q: f64,
    pub a: f64,
    pub xi: f64,
    pub r0: f64,
}

impl Gupta {
    /// With the A that makes a bond as long as `r0`.
    pub fn at_rest(p: f64, q: f64, xi: f64, r0: f64) -> Self {
        Self { p, q, a: xi * q / (NEIGHBOURS.sqrt() * p), xi, r0 }
    }

    /// The bond's length over r₀.
    fn stretch(&self) -> f64 {
        let Self { p, q, a, xi, .. } = self;
        1.0 + (NEIGHBOURS.sqrt() * a * p / (xi * q)).ln() / (p - q)
    }
}

impl PairParameters for Gupta {
    fn form(&self) -> Form {
        Form::Exponentials(Exponentials)
    }

    fn check(&self, is_like: bool) -> Result<()> {
        let Self { p, q, a, xi, r0 } = *self;
        check_positive(&[("A", a), ("xi", xi), ("r0", r0)])?;
        let cause = if !GUPTA_P.contains(&p) {
            format!("p must lie in {} to {}, not {p}", GUPTA_P.start(), GUPTA_P.end())
        } else if !(LEAST_GUPTA_Q..p).contains(&q) {
            format!("q must be at least {LEAST_GUPTA_Q} and below p = {p}, not {q}")
        } else if is_like && p < 2.0 * q {
            format!("with p = {p} below twice q = {q}, atoms pair off and form no cluster")
        } else if !(0.5..2.0).contains(&self.stretch()) {
            format!("A = {a} and xi = {xi} give no bond near r0; are they in the same unit?")
        } else {
            return Ok(());
        };
        Err(Error::invalid(cause))
    }

    fn bond(&self) -> Bond {
        let stretch = self.stretch();
        let pair = 2.0 * self.a * (self.p * (1.0 - stretch)).exp();
        metallic_bond(stretch * self.r0, pair, (self.p * stretch, 2.0 * self.q * stretch))
    }

    fn coefficients(&self, length: f64, energy: f64) -> Coefficients<f64> {
        let Self { p, q, a, xi, r0 } = self;
        let (pair, density) = ((2.0 * a / energy).ln(), 2.0 * (xi / energy).ln());
        [pair + p, p * length / r0, density + 2.0 * q, 2.0 * q * length / r0]
            .map(|x| x * std::f64::consts::LOG2_E)
    }
}

/// The pair term `r⁻ᵖ` and the density `c² r⁻ᑫ`.
#[derive(Clone, Copy)]
pub struct SuttonChen {
    pub p: u32,
    pub q: u32,
    pub c: f64,
}

impl PairParameters for SuttonChen {
    fn form(&self) -> Form {
        Form::Powers(Powers { p: self.p, q: self.q })
    }

    fn check(&self, _: bool) -> Result<()> {
        let (Self { p, q, c }, most) = (*self, Powers::HIGHEST);
        if !(LEAST_POWER <= q && q < p && p <= most) {
            let rule = format!("{LEAST_POWER} <= q < p <= {most}");
            return Err(Error::invalid(format!(
                "the powers must obey {rule}, not p = {p}, q = {q}"
            )));
        }
        check_positive(&[("c", c)])
    }

    fn bond(&self) -> Bond {
        let (p, q) = (f64::from(self.p), f64::from(self.q));
        let length = (NEIGHBOURS.sqrt() * p / (self.c * q)).powf((p - 0.5 * q).recip());
        metallic_bond(length, length.powf(-p), (p, q))
    }

    fn coefficients(&self, length: f64, energy: f64) -> Coefficients<f64> {
        let (p, q) = (f64::from(self.p), f64::from(self.q));
        [length.powf(-p) / energy, (self.c / energy).powi(2) * length.powf(-q), 0.0, 0.0]
    }
}
