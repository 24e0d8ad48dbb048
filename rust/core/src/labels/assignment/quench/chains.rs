//! Steepest descent by swaps, and on past the minimum as a tabu search (Glover, 1989).
//!
//! A chain always takes the cheapest swap that it has not taken lately. If it gets below the
//! minimum that it left, it was one compound move; otherwise it is taken back.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::swap_costs::{Quench, Swap};
use crate::engine::{Context, Meter, Step};
use crate::labels::labelling::{Label, Labelling};
use crate::real::Real;

/// How far a search goes past a minimum.
#[derive(Clone, Copy)]
pub(in crate::labels::assignment) struct Chains {
    /// The swaps that a chain may go without gain.
    pub length: usize,
    /// A swap stays tabu for a random number of steps, from a third of this to all of it.
    pub longest_tenure: usize,
}

impl Chains {
    /// Plain steepest descent.
    pub const NONE: Self = Self { length: 0, longest_tenure: 0 };
}

/// Two sites that may not swap again before a step.
#[derive(Serialize, Deserialize)]
struct Tabu {
    sites: [usize; 2],
    until: usize,
}

/// A search under way. It ends when a chain fails.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct TabuSearch {
    tabus: Vec<Tabu>,
    step: usize,
    lowest: f64,
    /// The swaps since the lowest state, and its labels if there are any such swaps.
    chained: usize,
    minimum: Vec<Label>,
}

impl TabuSearch {
    pub fn begin<T: Real>(quench: &mut Quench<T>, meter: &mut Meter) -> Self {
        quench.costs.count(quench.system, quench.state);
        meter.spend(quench.costs.work_of_count());
        Self { lowest: quench.state.energy, ..Self::default() }
    }

    /// Makes one swap. If the search is over or halted, it returns to its lowest state.
    pub fn step<T: Real>(
        &mut self,
        quench: &mut Quench<T>,
        chains: Chains,
        Context { rng, meter, .. }: &mut Context,
    ) -> Step {
        let system = quench.system;
        let needed = self.lowest - system.tolerance(self.lowest) - quench.state.energy;
        let (cost, i, j) = self.next_swap(quench, needed);
        let gains = cost < needed;
        if gains || (self.chained < chains.length && cost != f64::INFINITY) {
            if !gains && self.chained == 0 {
                self.minimum.clone_from(&quench.state.labels);
            }
            quench.state.swap(system, i, j);
            quench.costs.follow(system, quench.state, [i, j]);
            (self.step, self.chained) = (self.step + 1, self.chained + 1);
            // On the way down nothing tempts the search back.
            if !gains || self.chained > 1 {
                let tenure = rng.random_range(chains.longest_tenure / 3..=chains.longest_tenure);
                self.tabus.push(Tabu { sites: [i, j], until: self.step + tenure });
            }
            if gains {
                (self.lowest, self.chained) = (quench.state.energy, 0);
            }
            if !meter.spend(system.work_of_swap() + quench.costs.work_of_step()) {
                return Step::Again;
            }
        }
        if self.chained > 0 {
            let swaps = quench.state.apply(system, &quench.state.changes_to(&self.minimum));
            meter.spend(swaps * system.work_of_swap());
        }
        Step::Done
    }

    /// The cheapest swap that is not tabu, or costs less than is `needed` for a new lowest state.
    fn next_swap<T: Real>(
        &mut self,
        Quench { system, state, costs }: &mut Quench<T>,
        needed: f64,
    ) -> Swap {
        self.tabus.retain(|&Tabu { sites: [i, j], until }| {
            let (cost, holds) = (state.cost_of_swap(system, i, j), self.step < until);
            let is_barred = holds && cost.into() >= needed;
            costs.set(i, j, if is_barred { T::of(f64::INFINITY) } else { cost });
            holds
        });
        costs.cheapest()
    }
}
