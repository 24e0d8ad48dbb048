//! The quench: a local minimiser, and for atoms also moves that no force would make.

use super::atoms::Atoms;
use super::instance::{Function, Minimiser};
use super::objective::Objective;
use super::state::FunctionWork;
use super::variables::distance;
use crate::Result;
use crate::continuous::minimisers::lbfgs::Descent;
use crate::continuous::minimisers::powell::Sweeps;
use crate::engine::{Context, Reach, Rng, Sample};

/// A gain below this share of the descent is the parent again, converged a little further.
const SAME_MINIMUM: f64 = 1e-6;
/// The first and the longest step of atoms, in bonds: within the well, and short of a neighbour.
const ATOM_STEPS: (f64, f64) = (0.1, 0.4);
/// The first step after a heating is this share of the way back, so as not to undo it,
const HEATED_STEP: f64 = 0.5;
/// of a way no shorter than this, in scaled variables.
const LEAST_WAY: f64 = 1e-6;
/// The first step from a new point is long, to stride over ripples,
const NEW_STEP: f64 = 0.25;
/// and that of the last descent short, to stay in its basin.
const FINAL_STEP: f64 = 1e-3;
/// A descent is expected to gain at most so many times what its next step predicts. It is less than
/// for clusters, because a user's evaluations are expensive.
const OPTIMISM: f64 = 10.0;
/// A guard against endless descents: so many steps, and so many more for each variable.
const MOST_STEPS: (usize, usize) = (1000, 20);

impl<O: Objective> Function<O> {
    /// Takes the current point down, and tells the objective of it.
    pub(super) fn minimise(
        &self,
        work: &mut FunctionWork,
        reach: Reach,
        context: &mut Context,
    ) -> Result<f64> {
        let is_cycle = reach == Reach::Touched;
        let ceiling = if is_cycle { work.parent.energy } else { f64::INFINITY };
        let heated = work.current.energy;
        if heated.is_finite() && !(is_cycle && work.current.state == work.parent.state) {
            let before = work.current.clone();
            let outcome = match &self.atoms {
                Some(atoms) => self.relax(atoms, work, reach, ceiling, context),
                None => {
                    let bar = if self.finishes_all { f64::INFINITY } else { ceiling };
                    self.descend(work, reach, bar, context).and_then(|()| {
                        let Sample { state, energy } = &mut work.current;
                        self.scaled(context).refine(state, *energy).map(|lower| *energy = lower)
                    })
                }
            };
            // An error leaves the point moved, and its value unknown.
            outcome.inspect_err(|_| work.current = before)?;
        }
        let Sample { state, energy } = self.unscaled(work);
        let margin = self.resolution(energy).max(SAME_MINIMUM * (heated - energy));
        let is_new = energy < ceiling - if is_cycle { margin } else { 0.0 };
        let is_minimum = is_new || (self.finishes_all && energy.is_finite());
        self.objective.quenched(&state, energy, is_minimum && !context.halt.is_due())?;
        if !is_new && energy < ceiling {
            work.current.clone_from(&work.parent);
        }
        Ok(work.current.energy)
    }

    /// Descends, and makes the moves that no force would.
    fn relax(
        &self,
        atoms: &Atoms,
        work: &mut FunctionWork,
        reach: Reach,
        ceiling: f64,
        context: &mut Context,
    ) -> Result<()> {
        // A higher minimum is worth finding if moving an atom may take it lower.
        let hopeless = ceiling + self.parameters.hopeless_margin;
        self.descend(work, reach, hopeless, context)?;
        if work.current.energy < hopeless {
            self.repeat(|point, _| atoms.join_fragments(point), work, context)?;
            // A surrogate moves atoms to sites at no cost.
            if self.parameters.site_moves && self.surrogate_at(&work.current.state).is_none() {
                self.repeat(|point, rng| atoms.move_to_site(point, rng), work, context)?;
            }
        }
        Ok(())
    }

    /// Runs the local minimiser, which may give up on getting below `ceiling`.
    fn descend(
        &self,
        work: &mut FunctionWork,
        reach: Reach,
        ceiling: f64,
        context: &Context,
    ) -> Result<()> {
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let first_step = match (&self.atoms, reach) {
            (Some(atoms), _) => ATOM_STEPS.0 * atoms.bond,
            (None, Reach::Touched) => {
                HEATED_STEP * distance(&current.state, &work.parent.state).max(LEAST_WAY)
            }
            (None, Reach::Everywhere) => NEW_STEP,
            (None, Reach::Exhaustive) => FINAL_STEP,
        };
        let is_final = reach == Reach::Exhaustive || self.atoms.is_some() || self.finishes_all;
        let relative_precision = if is_final { 0.0 } else { self.parameters.search_precision };
        current.energy = match self.minimiser {
            Minimiser::Own => current.energy,
            Minimiser::Powell => {
                let sweeps = Sweeps { first_step, relative_precision, precision: 0.0, ceiling };
                work.powell.minimise(&mut function, &mut current.state, current.energy, sweeps)?
            }
            Minimiser::Lbfgs => {
                let descent = Descent {
                    inverse_curvature: f64::MAX,
                    first_step,
                    longest_step: self
                        .atoms
                        .as_ref()
                        .map_or(f64::MAX, |atoms| ATOM_STEPS.1 * atoms.bond),
                    relative_precision: relative_precision.powi(3).max(1e-30),
                    precision: 0.0,
                    noise: 0.0,
                    ceiling,
                    optimism: OPTIMISM,
                    most_steps: MOST_STEPS.0 + MOST_STEPS.1 * current.state.len(),
                };
                work.lbfgs.minimise(&mut function, &mut current.state, descent)?
            }
        };
        Ok(())
    }

    /// Makes a move and descends, for as long as that helps.
    fn repeat(
        &self,
        make_move: impl Fn(&mut [f64], &mut Rng) -> bool,
        work: &mut FunctionWork,
        context: &mut Context,
    ) -> Result<()> {
        loop {
            let before = work.current.clone();
            if !make_move(&mut work.current.state, &mut context.rng) {
                return Ok(());
            }
            let ceiling = before.energy - self.resolution(before.energy);
            self.descend(work, Reach::Touched, ceiling, context)?;
            if work.current.energy >= ceiling {
                work.current = before;
                return Ok(());
            }
        }
    }
}
