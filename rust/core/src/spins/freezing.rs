//! The temperature scale of a constrained problem.
//!
//! The typical field tells where a spin glass freezes. Penalty terms make that field large, but
//! mostly cancel in the states that matter, which go on changing at much lower temperatures. A short
//! trial cooling shows this.

use super::couplings::Couplings;
use super::state::State;
use super::system::{Dynamics, System};
use crate::engine::{Context, Halt, Heating};

const STEPS: i32 = 24;
const COOLING: f64 = 0.75;
const SWEEPS_PER_STEP: u64 = 3;
/// Beyond this a trial takes longer than the first heating.
const MOST_SITES: usize = 50_000;

impl System {
    /// The unit of the temperatures of a search.
    pub(super) fn temperature_scale(&self) -> f64 {
        self.measured_scale.get().copied().unwrap_or(self.scale)
    }

    /// Measures that unit once, if there is time. The result depends on the system alone.
    pub(super) fn calibrate(&self, halt: &Halt) {
        if self.measured_scale.get().is_some() {
            return;
        }
        let scale = self.may_hold_penalties().then(|| 3.0 * self.freezing_point(halt));
        if !halt.is_due() {
            self.measured_scale.get_or_init(|| scale.map_or(self.scale, |s| s.min(self.scale)));
        }
    }

    fn may_hold_penalties(&self) -> bool {
        let size = self.sites();
        let sparse = matches!(&self.couplings, Couplings::Sparse(graph) if graph.entries() < size * size / 4);
        let biased = self.fields.iter().any(|&field| field != 0.0);
        self.dynamics == Dynamics::Flips && (1..=MOST_SITES).contains(&size) && (biased || !sparse)
    }

    /// The temperature from which two coolings are nearer to their own ends than halfway to each
    /// other's; infinite if they end alike.
    fn freezing_point(&self, halt: &Halt) -> f64 {
        let mut context = Context::new(&[], halt);
        let temperature = |step: i32| self.scale * COOLING.powi(step);
        let coolings = [(); 2].map(|()| {
            let mut state = State::default();
            state.set(self, &vec![1; self.sites()]);
            let attempts = SWEEPS_PER_STEP * self.sites() as u64;
            let cool = |step| {
                let heating =
                    Heating { temperature: temperature(step), accepted: u64::MAX, attempts };
                state.equilibrate(self, heating, &mut context);
                state.spins.clone()
            };
            (0..STEPS).take_while(|_| !halt.is_due()).map(cool).collect::<Vec<_>>()
        });
        if halt.is_due() {
            return f64::INFINITY;
        }
        let distance = |a: &[i8], b: &[i8]| {
            let unlike = a.iter().zip(b).filter(|(a, b)| a != b).count();
            unlike.min(a.len() - unlike)
        };
        let last = STEPS as usize - 1;
        let apart = 2 * distance(&coolings[0][last], &coolings[1][last]);
        let remaining =
            |step: usize| coolings.iter().map(|c| distance(&c[step], &c[last])).sum::<usize>();
        // Free spins never settle.
        let restless = remaining(last - 1).max(remaining(last - 2));
        let settled = |&step: &i32| 2 * remaining(step as usize) <= apart + restless;
        (0..STEPS).find(settled).filter(|_| apart > restless).map_or(f64::INFINITY, temperature)
    }
}
