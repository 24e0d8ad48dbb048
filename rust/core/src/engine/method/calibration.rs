//! Estimates of the temperatures at which a problem is worth heating. A model supplies the probes.
//!
//! [`from_rises`] costs next to nothing, and is right where the moves out of a local minimum are
//! what a heating has to climb. Where penalties make most of those moves irrelevant, only a
//! [`TrialCooling`] shows the temperatures at which the energy still falls. A slow cycle needs
//! neither, since it meets enough rises to steer by as it goes.

use super::ramp::Ramp;
use crate::Result;
use crate::engine::model::Heating;
use crate::statistics::quantile;

/// The rise that `share` of the uphill moves out of a local minimum lie below, if there are any.
/// Those up to `noise` and infinite ones do not count.
pub fn from_rises(rises: impl Iterator<Item = f64>, share: f64, noise: f64) -> Option<f64> {
    let mut rises = rises.filter(|&rise| rise > noise && rise.is_finite()).peekable();
    rises.peek().is_some().then(|| quantile(rises, share))
}

/// A trial halves the temperature so many times.
const HALVINGS: i32 = 12;
/// The attempts at each temperature, within these counts of sweeps. A large problem has little noise,
/// so that few sweeps do, and every other temperature.
const ATTEMPTS: u64 = 100_000;
const SWEEPS: (u64, u64) = (2, 24);
/// Where hot quenches scatter about as much as cooling gains, one trial can put melting far too high.
/// So up to so many are summed, within the same attempts.
const MOST_TRIALS: u64 = 8;
/// The shares of the trial's whole gain that are still to come at melting, and at freezing.
const LEFT_AT_MELTING: f64 = 0.25;
const LEFT_AT_FREEZING: f64 = 0.005;

/// The range of useful temperatures.
#[derive(Clone, Copy, Debug)]
pub struct Temperatures {
    /// Above this a heating is little better than a new start.
    pub melting: f64,
    /// Below this it gains nothing more.
    pub frozen: f64,
}

/// A short cooling with a quench after each temperature, which shows where the gains are made.
#[derive(Clone, Copy, Debug)]
pub struct TrialCooling {
    /// A temperature that is surely too hot.
    pub hottest: f64,
    /// The attempts in a sweep.
    pub sweep: u64,
    /// Higher energies are those of infeasible states.
    pub ceiling: f64,
}

impl TrialCooling {
    /// Cools twice, and again while the trials contradict themselves. `cycle` heats a state along a
    /// ramp, quenches it, and returns its energy.
    pub fn run(&self, mut cycle: impl FnMut(Ramp) -> Result<f64>) -> Result<Temperatures> {
        let sweep = self.sweep.max(1);
        let sweeps = (ATTEMPTS / sweep).clamp(SWEEPS.0, SWEEPS.1);
        let (attempts, stride) = (sweeps * sweep, if sweeps > 2 * SWEEPS.0 { 1 } else { 2 });
        let temperature = |stage: usize| self.hottest * 0.5_f64.powi(stride * stage as i32);
        let grid: Vec<f64> = (0..(HALVINGS / stride) as usize).map(temperature).collect();
        let mut sums = vec![0.0; grid.len()];
        for earlier in 0..(ATTEMPTS / attempts).clamp(1, MOST_TRIALS) {
            let energies = self.trial(&grid, attempts, &mut cycle)?;
            let energies = if stride == 1 { smoothed(&energies) } else { energies };
            sums.iter_mut().zip(energies).for_each(|(sum, energy)| *sum += energy);
            if earlier > 0 && falls_steadily(&sums) {
                break;
            }
        }
        let [melting, frozen] = stages_of_gain(&sums).map(temperature);
        // The last gains were made on the way from that stage's temperature to half of it.
        Ok(Temperatures { melting, frozen: 0.75 * frozen / f64::from(stride) })
    }

    /// The energies of the quenches after a heating at each temperature of the `grid`.
    fn trial(
        &self,
        grid: &[f64],
        attempts: u64,
        cycle: &mut impl FnMut(Ramp) -> Result<f64>,
    ) -> Result<Vec<f64>> {
        let mut energies = Vec::new();
        for (stage, &temperature) in grid.iter().enumerate() {
            let heating = Heating { temperature, accepted: attempts / 10 + 1, attempts };
            let energy = cycle(Ramp::geometric(heating, 0.5))?;
            energies.push(energy);
            if stage > 5 && energies[stage - 3..].iter().all(|&earlier| earlier == energy) {
                energies.resize(grid.len(), energy);
                break;
            }
        }
        // A state that is infeasible counts as the worst that is not.
        let feasible = energies.iter().copied().filter(|&energy| energy <= self.ceiling);
        let worst = feasible.reduce(f64::max).unwrap_or(f64::INFINITY);
        Ok(energies.iter().map(|energy| energy.min(worst)).collect())
    }
}

/// Whether no rise among the `energies` is large beside their fall.
fn falls_steadily(energies: &[f64]) -> bool {
    let (mut lowest, mut rise) = (f64::INFINITY, 0.0_f64);
    for &energy in energies {
        (lowest, rise) = (lowest.min(energy), rise.max(energy - lowest));
    }
    rise <= LEFT_AT_MELTING * (0.5 * (energies[0] + energies[1]) - lowest)
}

fn smoothed(energies: &[f64]) -> Vec<f64> {
    let beside =
        |at: usize| energies[at.saturating_sub(1)] + energies[(at + 1).min(energies.len() - 1)];
    (0..energies.len()).map(|at| 0.5 * energies[at] + 0.25 * beside(at)).collect()
}

/// The places among at least two `energies` at which most of their fall is over, and all of it.
fn stages_of_gain(energies: &[f64]) -> [usize; 2] {
    let lowest = energies.iter().copied().fold(f64::INFINITY, f64::min);
    let gain = energies.windows(2).map(|it| 0.5 * (it[0] + it[1]) - lowest).fold(0.0, f64::max);
    let is_within = |share: f64| move |energy: &f64| *energy <= lowest + share * gain;
    // Noise may take a hot stage low, so this bar must hold from then on.
    let holding = energies.iter().rev().copied().take_while(is_within(LEFT_AT_MELTING)).count();
    let melting =
        (energies.len() - holding).min(energies.iter().position(is_within(0.0)).unwrap_or(0));
    let further = energies[melting..].iter().position(is_within(LEFT_AT_FREEZING)).unwrap_or(0);
    [melting, melting + further.max(1)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trial_brackets_the_temperatures_at_which_the_energy_falls() {
        // A two-level system with a gap of 1 freezes out between about 0.5 and 0.1.
        let energy = |ramp: Ramp| Ok(1.0 / (1.0 + ramp.heating().temperature.recip().exp()));
        for sweep in [100, 100_000] {
            let trial = TrialCooling { hottest: 16.0, sweep, ceiling: f64::INFINITY };
            let Temperatures { melting, frozen } = trial.run(energy).unwrap();
            assert!((0.2..=0.6).contains(&melting), "{melting}");
            assert!((0.02..=0.15).contains(&frozen), "{frozen}");
        }
    }

    #[test]
    fn level_and_forbidden_moves_say_nothing_of_the_scale() {
        let rises = [-1.0, 0.0, 1e-9, 5.0, 2.0, 3.0, f64::INFINITY];
        assert_eq!(from_rises(rises.into_iter(), 0.5, 1e-6), Some(3.0));
        assert_eq!(from_rises(rises.into_iter(), 0.5, 5.0), None);
    }
}
