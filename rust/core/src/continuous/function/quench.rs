//! The quench: a local minimiser, and for atoms also moves that no force would make.

use super::atoms::Atoms;
use super::objective::Objective;
use super::problem::{Function, FunctionWork, Minimiser};
use super::variables::distance;
use crate::Result;
use crate::continuous::minimisers::lbfgs::Descent;
use crate::continuous::minimisers::powell::Sweeps;
use crate::engine::{Context, Reach, Rng, Sample};

/// While searching, Powell's method ends when a sweep adds less than this share to its gain. Rough
/// quenches found lower minima than exact ones at equal evaluations.
const SEARCH_PRECISION: f64 = 0.01;
/// So many eV above its parent, a minimum is not worth moving atoms to sites: a few metallic bonds.
const HOPELESS: f64 = 1.0;
/// A gain below this share of the descent is the parent again, converged a little further.
const BLUR: f64 = 1e-6;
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
/// How many times its next step's promise a descent is trusted to gain yet. It is less than for
/// clusters, because a user's evaluations are dear.
const OPTIMISM: f64 = 10.0;
/// A guard against endless descents: so many steps, and so many more for each variable.
const MOST_STEPS: (usize, usize) = (1000, 20);

impl<O: Objective> Function<O> {
    /// Takes the current point down, and tells the objective of it.
    pub(super) fn settle(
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
        let blur = self.resolution(energy).max(BLUR * (heated - energy));
        let is_new = energy < ceiling - if is_cycle { blur } else { 0.0 };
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
        self.descend(work, reach, ceiling + HOPELESS, context)?;
        if work.current.energy < ceiling + HOPELESS {
            self.repeat(|point, _| atoms.gather(point), work, context)?;
            // A stand-in moves atoms to sites at no cost.
            if self.stand_in_at(&work.current.state).is_none() {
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
        let relative_precision = if is_final { 0.0 } else { SEARCH_PRECISION };
        current.energy = match self.minimiser {
            Minimiser::Own => current.energy,
            Minimiser::Powell => {
                let sweeps = Sweeps { first_step, relative_precision, precision: 0.0, ceiling };
                work.powell.minimise(&mut function, &mut current.state, current.energy, sweeps)?
            }
            Minimiser::Lbfgs => {
                let descent = Descent {
                    compliance: f64::MAX,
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
