//! The deep quench: relax, then make trials for as long as one leads lower, then converge.

use std::ops::ControlFlow::{self, Break, Continue};

use super::cursor::{Cursor, Stage, Subject};
use super::relax::{COARSE, Relaxed};
use super::repair;
use super::trials::{Trial, Trials};
use crate::Result;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::energy::values::infinite_if_nan;
use crate::continuous::atoms::growth::scatter;
use crate::continuous::atoms::instance::{Cluster, TOLERANCE};
use crate::continuous::atoms::recipes::Depth;
use crate::continuous::atoms::species;
use crate::continuous::atoms::state::{State, narrow};
use crate::engine::{Context, Step};

/// Energies in single precision that differ by less may belong to one minimum: a few times their
/// rounding at 150 atoms.
const NOISE: f64 = 2e-3;
/// The terms of a metal are far greater than its bonds, and their rounding is this share of its energy.
const METALLIC_NOISE: f64 = 3e-6;
/// An energy per atom that only overlapping atoms reach.
const OVERLAP: f64 = 1e3;
/// A shake of this size takes a symmetric arrangement off its saddle, but not out of a minimum.
const NUDGE: f32 = 0.02;

/// What a coarse relaxation may have left to gain, in soft modes that gain little at a time.
const COARSE_ERROR: f64 = 20.0 * COARSE;

/// The next stage of a quench, or the energy at its end.
type Next = ControlFlow<f64, Stage>;

pub struct Quencher {
    cluster: Cluster,
    trials: Trials,
    pub cursor: Option<Cursor>,
}

impl Quencher {
    pub fn new(cluster: &Cluster) -> Self {
        Self { cluster: cluster.clone(), trials: Trials::new(cluster), cursor: None }
    }

    /// Quenches `state` and returns its energy. One that cannot beat its parent may be left
    /// unconverged.
    pub fn quench(
        &mut self,
        state: &mut State,
        subject: Subject,
        context: &mut Context,
    ) -> Result<f64> {
        let cursor = self.cursor.take().unwrap_or_else(|| self.begin(state, subject, context));
        let mut quenched = f64::INFINITY;
        self.cursor = context.steps(cursor, |cursor, context| {
            loop {
                match self.step(state, cursor, context)? {
                    Continue(stage) => cursor.stage = stage,
                    Break(energy) => {
                        quenched = energy;
                        return Ok(Step::Done);
                    }
                }
                // After a halt the remaining stages are short, and leave a state fit to be reported.
                if !context.meter.is_halted() {
                    return Ok(Step::Again);
                }
            }
        })?;
        Ok(quenched)
    }

    fn begin(&mut self, state: &mut State, subject: Subject, context: &mut Context) -> Cursor {
        if subject != Subject::Heated {
            state.keep();
            if state.parent_energy > OVERLAP * state.atoms.len() as f64 || !self.is_whole(state) {
                self.repair(state, context);
            }
            state.atoms.shake(NUDGE, &mut context.rng);
        }
        let ceiling = match (subject, self.cluster.parts.depth) {
            (Subject::Heated, Depth::Pruned) => state.parent_energy - TOLERANCE,
            _ => f64::INFINITY,
        };
        Cursor { subject, stage: Stage::Relax, ceiling, energy: f64::INFINITY }
    }

    fn step(
        &mut self,
        state: &mut State,
        cursor: &mut Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        let next = match cursor.stage {
            Stage::Relax => self.relax(state, cursor, context)?,
            Stage::Try(failed) => self.try_next(state, failed, cursor, context)?,
            Stage::Refine | Stage::RefineRepaired => self.refine(state, cursor, context)?,
            Stage::Polish => self.polish(state, cursor, context)?,
            Stage::PolishGiven => return self.polish(state, cursor, context),
            Stage::PolishHigher => {
                // A cluster that has fallen apart is worth nothing.
                let next = self.polish(state, cursor, context)?;
                return Ok(
                    next.map_break(|it| if self.is_whole(state) { it } else { f64::INFINITY })
                );
            }
        };
        Ok(match next {
            Break(energy) if energy <= state.parent_energy => next,
            Break(_) if cursor.subject != Subject::Heated => {
                state.revert();
                Continue(Stage::PolishGiven)
            }
            Break(_) if self.cluster.parts.converges_all => Continue(Stage::PolishHigher),
            _ => next,
        })
    }

    fn relax(
        &mut self,
        state: &mut State,
        cursor: &mut Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        state.exact_energy = None;
        let hopeless = cursor.ceiling + self.margin(self.cluster.parameters.hopeless_margin);
        let relaxed =
            self.trials.relaxer.relax(&mut state.atoms, COARSE, hopeless, &mut context.meter)?;
        Ok(arrive(cursor, relaxed))
    }

    fn try_next(
        &mut self,
        state: &mut State,
        failed: usize,
        cursor: &mut Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        let (energy, parameters) = (cursor.energy, &self.cluster.parameters);
        let is_within = |bonds| energy < cursor.ceiling + self.margin(bonds);
        let is_close = is_within(parameters.close_margin);
        let is_cheap = |trial: Trial| matches!(trial, Trial::Sites | Trial::Exchange | Trial::Walk);
        let is_worthwhile =
            |&trial: &Trial| is_close || (is_cheap(trial) && is_within(parameters.hopeless_margin));
        let mut trials = Trial::all(&self.cluster, cursor.subject == Subject::Opening);
        let trial = trials.clone().nth(failed).filter(is_worthwhile);
        let Some(trial) = trial.filter(|_| !context.halt.is_due()) else {
            return Ok(Continue(Stage::Refine));
        };
        state.exact_energy = None;
        // Moving atoms to sites shifts the centre, about which the later trials work.
        if trials.position(|it| !matches!(it, Trial::Exchange | Trial::Sites)) == Some(failed) {
            state.atoms.centre();
        }
        let lower = self.trials.make(trial, &mut state.atoms, energy, is_close, context)?;
        Ok(lower.map_or(Continue(Stage::Try(failed + 1)), |lower| arrive(cursor, lower)))
    }

    /// Relaxes a state that may beat the ceiling, and judges it in double precision.
    fn refine(
        &mut self,
        state: &mut State,
        cursor: &mut Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        let (ceiling, is_repaired) = (cursor.ceiling, cursor.stage == Stage::RefineRepaired);
        let bar = if is_repaired { f64::INFINITY } else { ceiling + self.noise(ceiling) };
        state.exact_energy = None;
        if is_repaired || cursor.energy < ceiling + COARSE_ERROR {
            let relaxed =
                self.trials.relaxer.relax(&mut state.atoms, TOLERANCE, bar, &mut context.meter)?;
            cursor.energy = relaxed.energy;
            if !relaxed.is_finished {
                return Ok(Continue(cursor.stage));
            }
        }
        let rough = infinite_if_nan(cursor.energy);
        if rough > bar {
            return Ok(Break(rough));
        }
        if !is_repaired {
            state.atoms.centre();
            if state.energy() < ceiling && !self.is_whole(state) {
                self.repair(state, context);
                return Ok(Continue(Stage::RefineRepaired));
            }
        }
        if state.energy() < ceiling {
            return Ok(Continue(Stage::Polish));
        }
        if ceiling.is_finite() && state.energy() <= state.parent_energy {
            // The parent's minimum again, but less converged.
            state.revert();
        }
        Ok(Break(state.energy()))
    }

    fn polish(
        &mut self,
        state: &mut State,
        cursor: &Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        if !state.energy().is_finite() {
            return Ok(Break(f64::INFINITY));
        }
        let polished = self.trials.relaxer.polish(&mut state.exact, &mut context.meter)?;
        state.exact_energy = Some(polished.energy);
        narrow(&state.exact, &mut state.atoms);
        Ok(if polished.is_finished { Break(polished.energy) } else { Continue(cursor.stage) })
    }

    fn margin(&self, bonds: f64) -> f64 {
        match self.cluster.potential {
            Potential::Pair(_) => bonds,
            Potential::Alloy(_) => self.cluster.parameters.alloy_margin_factor * bonds,
        }
    }

    fn noise(&self, energy: f64) -> f64 {
        match self.cluster.potential {
            Potential::Pair(_) => NOISE,
            Potential::Alloy(_) => NOISE.max(METALLIC_NOISE * energy.abs()),
        }
    }

    fn is_whole(&self, state: &State) -> bool {
        repair::is_whole(&state.atoms, self.cluster.potential.longest_bond())
    }

    /// Keeps the central fragment of the state, and grows the other atoms on it again.
    fn repair(&mut self, state: &mut State, context: &mut Context) {
        let (count, atoms) = (state.exact.len(), &mut state.atoms);
        let kept =
            repair::central_fragment(&state.exact, atoms, self.cluster.potential.longest_bond());
        let kept: Vec<_> = atoms.iter().zip(kept).collect();
        state.exact_energy = None;
        if !self.trials.rebuilder.growth.resize(atoms, count, context) {
            scatter(atoms, count, &mut context.rng);
        }
        if let Some(alloy) = self.cluster.potential.mixture() {
            let former = kept.into_iter().map(|(place, atom)| (place, alloy.species[atom]));
            species::assign(alloy, atoms, former, &mut context.rng);
        }
    }
}

/// Notes a relaxation of the state. Once that is finished, the trials begin anew.
fn arrive(cursor: &mut Cursor, relaxed: Relaxed) -> Next {
    cursor.energy = relaxed.energy;
    Continue(if relaxed.is_finished { Stage::Try(0) } else { Stage::Relax })
}
