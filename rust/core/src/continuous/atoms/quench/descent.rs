//! The deep quench: relax, then make trials for as long as one leads lower, then converge.

use std::ops::ControlFlow::{self, Break, Continue};

use super::cursor::{Cursor, Stage, Subject};
use super::relax::{COARSE, Relaxed};
use super::repair;
use super::trials::{Trial, Trials};
use crate::Result;
use crate::continuous::atoms::growth::scatter;
use crate::continuous::atoms::instance::{Cluster, TOLERANCE};
use crate::continuous::atoms::species;
use crate::continuous::atoms::state::{State, narrow};
use crate::engine::{Context, Step};

/// An energy per atom that only overlapping atoms reach.
const OVERLAP: f64 = 1e3;
/// A shake of this size takes a symmetric arrangement off its saddle, but not out of a minimum.
const NUDGE: f32 = 0.02;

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

    /// Quenches `state` and returns its energy.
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
        Cursor { subject, stage: Stage::Relax, energy: f64::INFINITY }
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
        };
        Ok(match next {
            Break(energy) if energy > state.parent_energy && cursor.subject != Subject::Heated => {
                state.revert();
                Continue(Stage::PolishGiven)
            }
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
        let relaxed = self.trials.relaxer.relax(
            &mut state.atoms,
            COARSE,
            f64::INFINITY,
            &mut context.meter,
        )?;
        Ok(arrive(cursor, relaxed))
    }

    fn try_next(
        &mut self,
        state: &mut State,
        failed: usize,
        cursor: &mut Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        let mut trials = Trial::all(&self.cluster, cursor.subject == Subject::Opening);
        let Some(trial) = trials.clone().nth(failed).filter(|_| !context.halt.is_due()) else {
            return Ok(Continue(Stage::Refine));
        };
        state.exact_energy = None;
        // Moving atoms to sites shifts the centre, about which the later trials work.
        if trials.position(|it| !matches!(it, Trial::Exchange | Trial::Sites)) == Some(failed) {
            state.atoms.centre();
        }
        let lower = self.trials.make(trial, &mut state.atoms, cursor.energy, context)?;
        Ok(lower.map_or(Continue(Stage::Try(failed + 1)), |lower| arrive(cursor, lower)))
    }

    /// Relaxes the state further, and puts it together again if it has fallen apart.
    fn refine(
        &mut self,
        state: &mut State,
        cursor: &mut Cursor,
        context: &mut Context,
    ) -> Result<Next> {
        state.exact_energy = None;
        let (atoms, meter) = (&mut state.atoms, &mut context.meter);
        if !self.trials.relaxer.relax(atoms, TOLERANCE, f64::INFINITY, meter)?.is_finished {
            return Ok(Continue(cursor.stage));
        }
        if cursor.stage == Stage::Refine {
            state.atoms.centre();
            if state.energy().is_finite() && !self.is_whole(state) {
                self.repair(state, context);
                return Ok(Continue(Stage::RefineRepaired));
            }
        }
        Ok(Continue(Stage::Polish))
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
