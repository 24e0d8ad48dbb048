//! Random points, and the heatings: a Metropolis walk that ends early if it gets below its parent, a
//! cloud that cools slowly, or for atoms one kick.

use rand::RngExt;

use super::atoms::Atoms;
use super::objective::Objective;
use super::problem::{Function, FunctionWork};
use super::variables::{self, Minima};
use crate::Result;
use crate::continuous::minimisers::cloud::Cloud;
use crate::continuous::minimisers::powell::Plain;
use crate::engine::{Context, Heating, Sample, metropolis};

/// Shifts that make a new arrangement of atoms. Together they move each by about half a bond.
const SCATTERING_SHIFTS: usize = 4;
/// The share of heatings that exchange species. Nothing tells whether order or shape matters more.
const EXCHANGING_SHARE: f64 = 0.5;
/// The share of the others, and of new states, that a stand-in makes. The rest find what it cannot.
const STAND_IN_SHARE: f64 = 0.85;
/// Shifts in a row that seldom leave the atoms in their minimum.
const KICKING_SHIFTS: usize = 3;

impl<O: Objective> Function<O> {
    pub(super) fn scatter(&self, point: &mut Vec<f64>, context: &mut Context) -> Result<()> {
        let Some(atoms) = &self.atoms else {
            variables::scatter(&self.domain, point, &mut context.rng);
            return Ok(());
        };
        point.clone_from(&self.domain.start);
        if !self.ask_stand_in(point, true, context)? {
            let (bonds, rng) = (atoms.bonds(point), &mut context.rng);
            (0..SCATTERING_SHIFTS).for_each(|_| atoms.shift(&bonds, point, rng));
            (0..bonds.len()).for_each(|_| _ = atoms.exchange(point, rng));
        }
        Ok(())
    }

    /// Spreads a cloud of so many `points` from the current one, and takes the lowest that it meets.
    pub(super) fn spread_and_cool(
        &self,
        work: &mut FunctionWork,
        points: usize,
        context: &mut Context,
    ) -> Result<f64> {
        let (centre, widths) =
            variables::spread(&self.domain, &work.current.state, &mut context.rng);
        let mut function = self.scaled(context);
        let (state, energy) = Cloud::new(centre, &widths, points).cool(
            &mut function,
            work.parent.energy,
            &mut context.rng,
        )?;
        if energy.is_finite() {
            work.current = Sample { state, energy };
            // The objective may move a point, but not one of many.
            work.current.energy = function.value(&mut work.current.state)?;
        }
        Ok(work.current.energy)
    }

    /// The heating of atoms. Its one evaluation is also the first of the quench, and nothing but a
    /// failure of that rejects it: on clusters, a thermal rule gained nothing for its cost.
    pub(super) fn kick(
        &self,
        atoms: &Atoms,
        work: &mut FunctionWork,
        attempts: u64,
        context: &mut Context,
    ) -> Result<f64> {
        let mut function = self.scaled(context);
        for _ in (0..attempts).take_while(|_| !context.halt.is_due()) {
            let mut state = work.current.state.clone();
            let exchanges = context.rng.random_bool(EXCHANGING_SHARE);
            if exchanges && atoms.exchange(&mut state, &mut context.rng) {
                // Where every single exchange is a loss, several may still gain.
                while context.rng.random_bool(0.3) && atoms.exchange(&mut state, &mut context.rng) {
                }
            } else if !self.ask_stand_in(&mut state, false, context)? {
                let bonds = atoms.bonds(&state);
                (0..KICKING_SHIFTS).for_each(|_| atoms.shift(&bonds, &mut state, &mut context.rng));
            }
            let energy = function.value(&mut state)?;
            if energy.is_finite() {
                work.current = Sample { state, energy };
                break;
            }
        }
        Ok(work.current.energy)
    }

    /// Whether the stand-in has replaced `point` by a proposal.
    fn ask_stand_in(&self, point: &mut [f64], is_new: bool, context: &mut Context) -> Result<bool> {
        match self.stand_in_at(point).filter(|_| context.rng.random_bool(STAND_IN_SHARE)) {
            Some(stand_in) => stand_in.propose(point.as_chunks_mut().0, is_new, context),
            None => Ok(false),
        }
    }

    pub(super) fn walk(
        &self,
        work: &mut FunctionWork,
        heating: Heating,
        minima: Option<&Minima>,
        context: &mut Context,
    ) -> Result<f64> {
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let bonds = self.atoms.as_ref().map(|atoms| (atoms, atoms.bonds(&current.state)));
        let exchanging = context.rng.random_bool(EXCHANGING_SHARE);
        let (mut trial, mut accepted) = (current.clone(), 0);
        for _ in 0..heating.attempts {
            let is_lower = current.energy < work.parent.energy && !heating.is_sweep();
            if accepted >= heating.accepted || is_lower || context.halt.is_due() {
                break;
            }
            trial.state.clone_from(&current.state);
            let (point, rng) = (&mut trial.state[..], &mut context.rng);
            let mut temperature = heating.temperature;
            match &bonds {
                None => variables::shift(&self.domain, minima, point, rng),
                Some((atoms, _)) if exchanging && atoms.exchange(point, rng) => {}
                Some((atoms, bonds)) => {
                    atoms.shift(bonds, point, rng);
                    // As in the tuned heating of clusters, the rule weighs the change per atom.
                    temperature *= atoms.movers().len() as f64;
                }
            }
            trial.energy = function.value(point)?;
            if metropolis(trial.energy - current.energy, temperature, rng) {
                std::mem::swap(current, &mut trial);
                accepted += 1;
            }
        }
        Ok(current.energy)
    }
}
