//! The cluster search for an energy that is expensive, such as a calculator's.
//!
//! It runs on a cheap surrogate: a metal whose atoms have the same sizes. The true energy then only
//! relaxes and judges what comes out. Each proposal draws another metal, so that no one metal's
//! preference for a shape decides.

use rand::RngExt;

use super::combine::Packings;
use super::energy::alloy::Alloy;
use super::energy::pair_parameters::Gupta;
use super::instance::{Cluster, Structure};
use super::moves::ClusterMoves;
use crate::Result;
use crate::engine::{self, Context, Heating, Model, Origin, Reach, Rng, Sample};

/// Gupta's p, and the share of it that q is: from a stiff metal like nickel to a soft one like gold.
const REPULSION: std::ops::Range<f64> = 9.0..16.0;
const SOFTNESS: std::ops::Range<f64> = 0.1..0.4;
/// The species' cohesion, which decides who takes the surface, is unknown within about this.
const COHESION: std::ops::Range<f64> = 0.8..1.25;
/// In bonds: hot enough that most heatings lead to another minimum.
const TEMPERATURE: std::ops::Range<f64> = 0.5..1.0;
/// In bonds above the parent: from beyond a rough quench's error, to where the quench gives up.
const WORTH_PROPOSING: std::ops::Range<f64> = 0.08..3.0;

#[derive(Clone)]
pub struct Surrogate {
    /// Of each atom, numbered from 0.
    species: Vec<usize>,
    /// Of each species, in any unit.
    radii: Vec<f64>,
}

impl Surrogate {
    /// For atoms with these `labels` of their species and these `radii`.
    pub fn new(labels: &[u32], radii: &[f64]) -> Self {
        let mut known: Vec<(u32, f64)> = Vec::new();
        let number = |(&label, &radius): (&u32, &f64)| {
            known.iter().position(|it| it.0 == label).unwrap_or_else(|| {
                known.push((label, radius));
                known.len() - 1
            })
        };
        let species = labels.iter().zip(radii).map(number).collect();
        Self { species, radii: known.into_iter().map(|(_, radius)| radius).collect() }
    }

    /// Replaces `rows` by a low cluster with their centre and bond length: a new one, or else one
    /// that some `cycles` of `rows` lead to. Species trade places only in a new one, or if it
    /// `reorders`. False if there is none to offer.
    pub fn propose(
        &self,
        rows: &mut [[f64; 3]],
        is_new: bool,
        reorders: bool,
        cycles: (u32, u32),
        context: &mut Context,
    ) -> Result<bool> {
        let bond = typical_bond(rows);
        let metal = self.draw(is_new || reorders, &mut context.rng);
        let Some(metal) = metal.ok().filter(|_| bond.is_normal()) else { return Ok(false) };
        let parent = if is_new {
            let mut work = metal.workspace();
            metal.start(&mut work, Origin::Constructed, context)?;
            metal.quench(&mut work, Reach::Everywhere, context)?;
            metal.store(&mut work)?
        } else {
            let scaled = placed(rows, [0.0; 3], metal.potential.length_unit() / bond);
            let local = metal.with_moves(ClusterMoves::Local);
            engine::quench(&local, &metal.sample(scaled)?, context.halt)?
        };
        let other = lowest_other(&metal, &parent, cycles, context)?;
        let other = other.filter(|other| !is_new || other.energy < parent.energy);
        let Some(found) = other.or(is_new.then_some(parent)) else { return Ok(false) };
        let found = found.state.positions();
        rows.copy_from_slice(&placed(found, centre(rows), bond / typical_bond(found)));
        Ok(true)
    }

    fn draw(&self, reorders: bool, rng: &mut Rng) -> Result<Cluster> {
        let p = rng.random_range(REPULSION);
        let q = p * rng.random_range(SOFTNESS);
        let kinds: Vec<_> = self.radii.iter().map(|&it| (it, rng.random_range(COHESION))).collect();
        let pair =
            |a: (f64, f64), b: (f64, f64)| Gupta::at_rest(p, q, (a.1 * b.1).sqrt(), a.0 + b.0);
        let pairs: Vec<_> =
            kinds.iter().map(|&a| kinds.iter().map(|&b| pair(a, b)).collect()).collect();
        let mut metal = Cluster::of_alloy(Alloy::new(&self.species, &pairs)?)?;
        metal.parameters.exchanges = reorders;
        Ok(metal)
    }
}

/// The lowest minimum other than `parent` that a few cycles meet.
fn lowest_other(
    metal: &Cluster,
    parent: &Sample<Structure>,
    (fewest, most): (u32, u32),
    context: &mut Context,
) -> Result<Option<Sample<Structure>>> {
    let (mut work, unit) = (metal.workspace(), metal.potential.energy_unit());
    let mut lowest: Option<Sample<Structure>> = None;
    for _ in 0..context.rng.random_range(fewest..=most) {
        let from = lowest.as_ref().filter(|it| it.energy < parent.energy).unwrap_or(parent);
        metal.load(&mut work, from, context)?;
        let temperature = unit * context.rng.random_range(TEMPERATURE);
        let heating = Heating { temperature, accepted: 3, attempts: 12 };
        metal.heat(&mut work, heating, Some(&Packings::default()), context)?;
        let energy = metal.quench(&mut work, Reach::Touched, context)?;
        let rise = (energy - parent.energy) / unit;
        let is_other = rise < -WORTH_PROPOSING.start || WORTH_PROPOSING.contains(&rise);
        if is_other && lowest.as_ref().is_none_or(|it| energy < it.energy) {
            lowest = Some(metal.store(&mut work)?);
        }
    }
    Ok(lowest)
}

fn centre(rows: &[[f64; 3]]) -> [f64; 3] {
    [0, 1, 2].map(|axis| rows.iter().map(|row| row[axis]).sum::<f64>() / rows.len() as f64)
}

fn placed(rows: &[[f64; 3]], at: [f64; 3], scale: f64) -> Vec<[f64; 3]> {
    let from = centre(rows);
    rows.iter()
        .map(|row| [0, 1, 2].map(|axis| at[axis] + scale * (row[axis] - from[axis])))
        .collect()
}

/// The median distance to the third nearest atom. The nearest would make an irregular cluster seem
/// smaller than a regular one.
fn typical_bond(rows: &[[f64; 3]]) -> f64 {
    let ranked = |mut values: Vec<f64>, rank: usize| {
        *values.select_nth_unstable_by(rank.min(rows.len() - 1), f64::total_cmp).1
    };
    let squared = |a: &[f64; 3], b: &[f64; 3]| (0..3).map(|i| (a[i] - b[i]).powi(2)).sum();
    let median = |rank: usize| {
        let of_atom = |a| ranked(rows.iter().map(|b| squared(a, b)).collect(), rank);
        ranked(rows.iter().map(of_atom).collect(), rows.len() / 2).sqrt()
    };
    // In a small flat cluster, the third nearest is no neighbour.
    median(3).min(1.1 * median(1))
}
