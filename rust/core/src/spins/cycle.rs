//! Hands each step to the cycle that the recipe and the couplings call for.

use super::hamiltonian::{Dynamics, Hamiltonian};
use super::ramped::Ramped;
use super::system::System;
use super::walk::Walk;
use super::{dense, paper, quench, sparse};
use crate::engine::meter::Meter;
use crate::engine::{Context, Halt, Recipe, Rng};
use crate::quadratic::Couplings;

/// A way to cycle, with what it holds between its steps.
#[derive(Default)]
pub(super) enum Cycle {
    #[default]
    Paper,
    Sparse(sparse::Cycle),
    Lone,
    Dense(Box<dense::Cycle>),
}

/// What one step works with.
pub(super) struct Step<'a> {
    pub system: &'a System,
    /// Of the quench.
    pub depth: usize,
    pub walk: &'a mut Walk,
    pub meter: Meter<'a>,
}

impl<'a> Step<'a> {
    /// Quenches the whole system from wherever it stands.
    pub fn descend(&mut self) {
        let hamiltonian = &self.system.hamiltonian;
        quench::descend(hamiltonian, self.walk.state_mut(), self.depth, &mut self.meter);
    }

    pub fn energy(&self) -> f64 {
        self.walk.energy(&self.system.hamiltonian)
    }

    /// `None` if there is no time to make it.
    fn sparse_setup(&self, halt: &Halt) -> Option<sparse::Setup<'a>> {
        let reduced = self.system.reduced(halt)?;
        self.system.calibrate(halt);
        Some(sparse::Setup {
            hamiltonian: &self.system.hamiltonian,
            reduced,
            temperature_scale: self.system.temperature_scale(),
            depth: self.depth,
        })
    }
}

impl Cycle {
    /// Makes this the right cycle, with nothing left of an earlier state.
    pub fn reset(&mut self, hamiltonian: &Hamiltonian, recipe: Recipe) {
        match (recipe, &hamiltonian.couplings, &mut *self) {
            (Recipe::Paper, ..) => *self = Self::Paper,
            _ if sparse::Lone::of(hamiltonian).is_some() => *self = Self::Lone,
            (_, Couplings::Sparse(_), _) => *self = Self::Sparse(sparse::Cycle::default()),
            (_, _, Self::Dense(cycle)) => cycle.reset(),
            _ => *self = Self::Dense(Box::default()),
        }
    }

    /// Brings the walk to the current state, wherever the cycle has left it.
    pub fn catch_up(&mut self, hamiltonian: &Hamiltonian, walk: &mut Walk) {
        if let Self::Dense(cycle) = self {
            cycle.catch_up(hamiltonian, walk);
        }
    }

    /// Heats, in the sensible regions if the `disputed` sites are given. Returns the energy.
    pub fn heat(
        &mut self,
        step: &mut Step,
        heating: Ramped,
        disputed: Option<&[bool]>,
        context: &mut Context,
    ) -> f64 {
        let (hamiltonian, rng) = (&step.system.hamiltonian, &mut context.rng);
        match self {
            Self::Paper => {
                paper::heat(
                    hamiltonian,
                    step.walk,
                    heating.heating,
                    disputed,
                    rng,
                    &mut step.meter,
                );
            }
            Self::Lone => {
                if let Some(lone) = sparse::Lone::of(hamiltonian) {
                    step.system.calibrate(context.halt);
                    let (state, scale) = (step.walk.state_mut(), step.system.temperature_scale());
                    lone.heat(state, heating, scale, rng, &mut step.meter);
                }
            }
            Self::Sparse(cycle) => {
                if let Some(setup) = step.sparse_setup(context.halt) {
                    let renormalises = disputed.is_some();
                    cycle.heat(setup, step.walk, heating, renormalises, context, &mut step.meter);
                }
            }
            Self::Dense(cycle) => {
                return cycle.heat(hamiltonian, step.walk, heating, disputed, rng, &mut step.meter);
            }
        }
        step.energy()
    }

    /// Quenches a heated state, and returns the energy.
    pub fn quench(&mut self, step: &mut Step, rng: &mut Rng) -> f64 {
        let hamiltonian = &step.system.hamiltonian;
        match self {
            Self::Paper => paper::quench(hamiltonian, step.walk, step.depth, &mut step.meter),
            Self::Dense(cycle) if cycle.is_ahead() => {
                return cycle.quench(hamiltonian, step.walk, step.depth, rng, &mut step.meter);
            }
            _ => step.descend(),
        }
        step.energy()
    }

    /// Mixes the quenched state, which has `energy`, with its parent. Returns the new energy.
    pub fn transcribe(&mut self, step: &mut Step, energy: f64, context: &mut Context) -> f64 {
        let has_changed = match self {
            Self::Paper if !step.walk.is_resumed => {
                let (state, parent) = step.walk.state_and_parent();
                paper::transcribe(&step.system.hamiltonian, state, parent, &mut step.meter)
            }
            Self::Sparse(cycle) => (step.sparse_setup(context.halt))
                .is_some_and(|setup| cycle.transcribe(setup, step.walk, energy, context)),
            _ => false,
        };
        // The quench before it did not leave off, and this one starts nearer to a minimum.
        step.meter.forbid_leaving_off();
        if has_changed { self.quench(step, &mut context.rng) } else { energy }
    }

    /// Whether [`combine`](Self::combine) does anything. Among dense couplings of any sign, or on a
    /// large random graph, parts of a state mean so little that the tuned recipe does without.
    pub fn combines(hamiltonian: &Hamiltonian, recipe: Recipe) -> bool {
        recipe == Recipe::Paper
            || hamiltonian.dynamics != Dynamics::Flips
            || (matches!(hamiltonian.couplings, Couplings::Sparse(_))
                && sparse::Lone::of(hamiltonian).is_none())
    }

    /// Gives the current state parts of `donor`, and leaves it quenched.
    pub fn combine(&mut self, step: &mut Step, donor: &[i8], context: &mut Context) {
        let hamiltonian = &step.system.hamiltonian;
        match self {
            Self::Dense(cycle) => {
                let (rng, meter) = (&mut context.rng, &mut step.meter);
                cycle.combine(hamiltonian, step.walk, donor, step.depth, rng, meter);
            }
            // The others leave off only in their quench.
            _ if step.meter.is_resumed() => step.descend(),
            Self::Paper => {
                if paper::transcribe(hamiltonian, step.walk.state_mut(), donor, &mut step.meter) {
                    step.descend();
                }
            }
            Self::Lone => {}
            Self::Sparse(_) => {
                if let Some(setup) = step.sparse_setup(context.halt) {
                    setup.combine(step.walk, donor);
                    step.descend();
                }
            }
        }
    }

    pub fn keep(&mut self, hamiltonian: &Hamiltonian, walk: &mut Walk) {
        match self {
            Self::Dense(cycle) => cycle.keep(hamiltonian, walk),
            _ => _ = walk.keep(hamiltonian),
        }
    }

    pub fn revert(&mut self, hamiltonian: &Hamiltonian, walk: &mut Walk) {
        match self {
            Self::Dense(cycle) => cycle.revert(hamiltonian, walk),
            _ => walk.revert(hamiltonian),
        }
    }
}
