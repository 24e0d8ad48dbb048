//! The steps of a cycle, between the whole system and its active set.

use super::active_set::ActiveSet;
use super::droplets::flip_droplets;
use super::regions;
use crate::engine::Rng;
use crate::engine::meter::Meter;
use crate::engine::survey;
use crate::spins::hamiltonian::{Dynamics, Hamiltonian};
use crate::spins::quench;
use crate::spins::ramped::Ramped;
use crate::spins::walk::Walk;

/// The share of its temperature at which a long heating by flips ends: as on a graph.
const LAST_OF_FLIPS: f32 = 0.2;
/// The same for a short heating by hops, whose moves must still be accepted at its end.
const LAST_OF_HOPS: f32 = 0.4;
/// Transplants tried in a window, at most, so that combining costs no more than a round's cycles.
const TRANSPLANTS: u64 = 60;

#[derive(Default)]
pub(in crate::spins) struct Cycle {
    active: ActiveSet,
    /// Cycles until another active set is chosen.
    cycles_left: u64,
    /// The current state is the active set's, and the walk still stands at the parent.
    is_ahead: bool,
}

impl Cycle {
    /// Forgets the state. The matrix stays, in case the same sites are chosen again.
    pub fn reset(&mut self) {
        (self.cycles_left, self.is_ahead) = (0, false);
    }

    /// Whether the walk has yet to [`catch_up`](Self::catch_up) with the current state.
    pub fn is_ahead(&self) -> bool {
        self.is_ahead
    }

    /// Carries the active set's state into the whole system.
    pub fn catch_up(&mut self, hamiltonian: &Hamiltonian, walk: &mut Walk) {
        if std::mem::take(&mut self.is_ahead) {
            let mut spins = walk.state().spins.clone();
            self.active.changes().for_each(|site| spins[site] = -spins[site]);
            walk.state_mut().move_to(hamiltonian, &spins);
        }
    }

    /// Heats the active set, which prefers the `disputed` sites, and returns the energy.
    pub fn heat(
        &mut self,
        hamiltonian: &Hamiltonian,
        walk: &Walk,
        Ramped { heating, cools, .. }: Ramped,
        disputed: Option<&[bool]>,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> f64 {
        if self.cycles_left == 0 {
            meter.spend(regions::work(hamiltonian));
            let sites = regions::choose(hamiltonian, walk.state(), disputed, rng);
            if !self.active.focus(hamiltonian, walk.state(), sites, meter) {
                return walk.energy(hamiltonian);
            }
            self.cycles_left =
                if regions::has_domains(hamiltonian) { 1 } else { regions::CYCLES_PER_SET };
        }
        self.cycles_left -= 1;
        let last = match hamiltonian.dynamics {
            _ if !cools => 1.0,
            Dynamics::Flips => LAST_OF_FLIPS,
            _ => LAST_OF_HOPS,
        };
        self.active.heat(hamiltonian, heating, last, rng, meter);
        self.is_ahead = true;
        walk.state().energy + self.active.excess(hamiltonian)
    }

    /// Quenches a heated state, and returns the energy.
    pub fn quench(
        &mut self,
        hamiltonian: &Hamiltonian,
        walk: &mut Walk,
        depth: usize,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> f64 {
        let droplets = (depth >= 2 && regions::has_domains(hamiltonian)).then_some(rng);
        self.quench_with(hamiltonian, walk, depth, droplets, meter)
    }

    /// Quenches the active set, and the whole system too if the result may be kept. Given a stream
    /// for `droplets`, it flips those in between, which may repay any result.
    fn quench_with(
        &mut self,
        hamiltonian: &Hamiltonian,
        walk: &mut Walk,
        depth: usize,
        droplets: Option<&mut Rng>,
        meter: &mut Meter,
    ) -> f64 {
        self.active.quench(hamiltonian, depth >= 2, meter);
        // Over the long heatings of single flips, the active set's count of the energy drifts.
        let is_judged = hamiltonian.dynamics != Dynamics::Flips && !walk.is_resumed;
        if is_judged && droplets.is_none() && !self.active.is_promising() {
            return walk.energy(hamiltonian) + self.active.excess(hamiltonian);
        }
        meter.spend(self.active.changes().count() * hamiltonian.sites());
        self.catch_up(hamiltonian, walk);
        if let Some(rng) = droplets {
            flip_droplets(hamiltonian, walk.state_mut(), &self.active.sites, rng, meter);
        }
        if !quench::descend(hamiltonian, walk.state_mut(), depth, meter) && !meter.has_left_off() {
            // A stable state is a better answer than a slightly lower, unfinished one.
            self.revert(hamiltonian, walk);
        }
        walk.energy(hamiltonian)
    }

    pub fn keep(&mut self, hamiltonian: &Hamiltonian, walk: &mut Walk) {
        self.is_ahead = self.is_ahead && self.active.changes().next().is_some();
        self.catch_up(hamiltonian, walk);
        if walk.keep(hamiltonian) {
            self.active.copy(hamiltonian, walk.state());
        }
        self.active.revert();
    }

    pub fn revert(&mut self, hamiltonian: &Hamiltonian, walk: &mut Walk) {
        self.is_ahead = false;
        self.active.revert();
        walk.revert(hamiltonian);
    }

    /// Tries groups of the donor's sites in the current state, and keeps those that gain.
    pub fn combine(
        &mut self,
        hamiltonian: &Hamiltonian,
        walk: &mut Walk,
        donor: &[i8],
        depth: usize,
        rng: &mut Rng,
        meter: &mut Meter,
    ) {
        if meter.place.descent != 0 {
            if !quench::descend(hamiltonian, walk.state_mut(), depth, meter) {
                return;
            }
            walk.keep(hamiltonian);
        }
        let windows = hamiltonian.sites().div_ceil(regions::WINDOW) as u64;
        let [mut window, mut tried] = meter.place.counts;
        while window < windows && !meter.spend(regions::work(hamiltonian)) {
            let state = walk.state();
            let disputed = survey::disputed([&state.spins[..], donor].into_iter(), false);
            let count = disputed.iter().filter(|&&mark| mark).count() as u64;
            let (sites, covered) = match regions::cover(hamiltonian, state, &disputed) {
                Some(sites) => (sites, windows - window),
                None => (regions::choose(hamiltonian, state, Some(&disputed), rng), 1),
            };
            if !self.active.focus(hamiltonian, state, sites, meter) {
                return;
            }
            for transplant in std::mem::take(&mut tried)..(count / 2).min(covered * TRANSPLANTS) {
                meter.place.counts = [window, transplant + 1];
                self.is_ahead = self.active.transplant(hamiltonian, donor, rng);
                if !self.is_ahead || meter.spend(self.active.transplant_work()) {
                    self.revert(hamiltonian, walk);
                    break;
                }
                let energy = self.quench_with(hamiltonian, walk, depth, None, meter);
                if meter.has_left_off() {
                    return;
                } else if energy < walk.parent_energy {
                    self.keep(hamiltonian, walk);
                } else {
                    self.revert(hamiltonian, walk);
                }
                if meter.is_spent() {
                    return meter.leave_off();
                }
            }
            window += covered;
            if window < windows && meter.is_spent() {
                return meter.leave_off_at([window, 0]);
            }
        }
    }
}
