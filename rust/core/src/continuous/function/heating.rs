//! Random points, and the heatings: a Metropolis walk, a run of CMA-ES, or for atoms one kick.

use rand::RngExt;

use super::instance::Function;
use super::objective::Objective;
use super::parameters::Parameters;
use super::state::FunctionWork;
use super::variables::{self, Minima};
use crate::Result;
use crate::continuous::minimisers::cma_es::{CmaEs, usual_population};
use crate::continuous::minimisers::powell::Plain;
use crate::engine::{Batch, Context, Heating, Moved, Ramp, Sample, metropolis};

/// Shifts that make a new arrangement of atoms. Together they move each by about half a bond.
const SCATTERING_SHIFTS: usize = 4;
/// The chance of yet another exchange in a kick: where each single one is a loss, several may gain.
const FURTHER_EXCHANGE: f64 = 0.3;

impl<O: Objective> Function<O> {
    pub(super) fn scatter(&self, point: &mut Vec<f64>, context: &mut Context) -> Result<()> {
        let Some(atoms) = &self.atoms else {
            variables::scatter(&self.domain, point, &mut context.rng);
            return Ok(());
        };
        point.clone_from(&self.domain.start);
        if !self.ask_surrogate(point, true, context)? {
            let (bonds, rng) = (atoms.bonds(point), &mut context.rng);
            (0..SCATTERING_SHIFTS).for_each(|_| atoms.shift(&bonds, point, rng));
            (0..bonds.len()).for_each(|_| _ = atoms.exchange(point, rng));
        }
        Ok(())
    }

    /// Runs CMA-ES from the current point, with `size` times the first population, and takes the
    /// lowest point that it meets.
    pub(super) fn run_cma_es(
        &self,
        work: &mut FunctionWork,
        size: f64,
        context: &mut Context,
    ) -> Result<f64> {
        let Parameters { cma_es_populations: (first, largest), cma_es_width, .. } = self.parameters;
        let usual = usual_population(self.domain.free.len()) as f64;
        let population = (usual * (first * size).min(largest)) as usize;
        let (mut function, rng) = (self.scaled(context), &mut context.rng);
        let (mean, widths) =
            variables::spread(&self.domain, &work.current.state, cma_es_width, rng);
        let (state, energy) = CmaEs::new(mean, &widths, population).minimise(
            &mut function,
            work.parent.energy,
            rng,
        )?;
        if energy.is_finite() {
            work.current = Sample { state, energy };
            // The objective may move a point, but not one of many.
            work.current.energy = function.value(&mut work.current.state)?;
        }
        Ok(work.current.energy)
    }

    /// The heating of atoms. Its one evaluation is also the first of the quench, and nothing but a
    /// failure of that rejects it: a thermal rule would cost further ones.
    pub(super) fn kick(
        &self,
        work: &mut FunctionWork,
        attempts: u64,
        context: &mut Context,
    ) -> Result<f64> {
        let Some(atoms) = &self.atoms else { return Ok(work.current.energy) };
        let (mut function, parameters) = (self.scaled(context), &self.parameters);
        for _ in (0..attempts).take_while(|_| !context.halt.is_due()) {
            let (mut state, rng) = (work.current.state.clone(), &mut context.rng);
            if rng.random_bool(parameters.exchange_share) && atoms.exchange(&mut state, rng) {
                while rng.random_bool(FURTHER_EXCHANGE) && atoms.exchange(&mut state, rng) {}
            } else if !self.ask_surrogate(&mut state, false, context)? {
                let (bonds, rng) = (atoms.bonds(&state), &mut context.rng);
                (0..parameters.kick_shifts).for_each(|_| atoms.shift(&bonds, &mut state, rng));
            }
            let energy = function.value(&mut state)?;
            if energy.is_finite() {
                work.current = Sample { state, energy };
                break;
            }
        }
        Ok(work.current.energy)
    }

    /// Whether the surrogate has replaced `point` by a proposal.
    fn ask_surrogate(
        &self,
        point: &mut [f64],
        is_new: bool,
        context: &mut Context,
    ) -> Result<bool> {
        let (parameters, rng) = (&self.parameters, &mut context.rng);
        let asked =
            self.surrogate_at(point).filter(|_| rng.random_bool(parameters.surrogate_share));
        let Some(surrogate) = asked else { return Ok(false) };
        let reorders = rng.random_bool(parameters.surrogate_reordering_share);
        let (rows, cycles) = (point.as_chunks_mut().0, parameters.surrogate_cycles);
        context.within_step(|context| surrogate.propose(rows, is_new, reorders, cycles, context))
    }

    /// Metropolis, which ends early once it is below `goal`.
    pub(super) fn walk(
        &self,
        work: &mut FunctionWork,
        heating: Heating,
        goal: f64,
        minima: Option<&Minima>,
        context: &mut Context,
    ) -> Result<f64> {
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let bonds = self.atoms.as_ref().map(|atoms| (atoms, atoms.bonds(&current.state)));
        let Parameters { exchange_share, difference_share, .. } = self.parameters;
        let (exchanging, mut trial) = (context.rng.random_bool(exchange_share), current.clone());
        Ramp::level(heating).run(context, |Batch { mut temperature, .. }, context| {
            if current.energy < goal || context.halt.is_due() {
                return Ok(Moved::default());
            }
            trial.state.clone_from(&current.state);
            let (point, rng) = (&mut trial.state[..], &mut context.rng);
            match &bonds {
                None => variables::shift(&self.domain, minima, difference_share, point, rng),
                Some((atoms, _)) if exchanging && atoms.exchange(point, rng) => {}
                Some((atoms, bonds)) => {
                    atoms.shift(bonds, point, rng);
                    // As in the tuned heating of clusters, the rule weighs the change per atom.
                    temperature *= atoms.movers().len() as f64;
                }
            }
            trial.energy = function.value(point)?;
            let is_accepted = metropolis(trial.energy - current.energy, temperature, rng);
            if is_accepted {
                std::mem::swap(current, &mut trial);
            }
            Ok(Moved { attempts: 1, accepted: is_accepted.into() })
        })?;
        Ok(current.energy)
    }
}
