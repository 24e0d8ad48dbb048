//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi) on the model's own moves.

use super::ramp;
use super::worker::{Cycle, Flow, Heated, Supervisor, Worker};
use crate::engine::model::{Heating, Model, Origin, Reach, Shared};
use crate::engine::plan::{Annealing, COOLING};
use crate::engine::settings::Schedule;

impl<M: Model, S: Supervisor<M::State>> Worker<'_, M, S> {
    /// Makes an unquenched chain, or takes `given`. A quench, thrown away, tells the scale.
    pub fn start_chain(&mut self, given: Option<&Shared<M>>) -> Flow {
        let unquenched = self.start(Origin::Random, None)?;
        let chain = given.cloned().map_or_else(|| self.store(), Ok)?;
        let energy = chain.energy;
        self.member.state = Some(chain);
        if self.supervisor.may_cycle(f64::INFINITY) {
            let heated = Heated { temperature: 0.0, energy };
            self.count(Cycle { heated, quenched: energy, best: energy });
            let quenched =
                self.model.quench(&mut self.work, Reach::Everywhere, &mut self.context)?;
            self.calibrate(unquenched - quenched)?;
        }
        Ok(())
    }

    /// Runs Metropolis on `chain`, and keeps whatever comes of it. A sweep counts as a cycle.
    pub fn sweep(&mut self, chain: &Shared<M>, sweep: Heating) -> Flow {
        self.load(chain)?;
        while self.may_cycle() {
            let energy = self.model.heat(&mut self.work, sweep, None, &mut self.context)?;
            self.model.keep(&mut self.work);
            let heated = Heated { temperature: sweep.temperature, energy };
            // Only stored states can be returned, so only they count as the best.
            self.count(Cycle { heated, quenched: energy, best: chain.energy });
        }
        self.store_unless_higher()?;
        Ok(())
    }
}

/// The sweeps of a whole annealing, if the user's schedule fixes them.
pub fn scheduled_sweeps(defaults: &Annealing, schedule: &Schedule) -> Option<u64> {
    let geometric = (defaults.cold / defaults.hot).ln() / schedule.cooling.unwrap_or(COOLING).ln();
    let listed = schedule.temperatures.len() as u64;
    let stages = if listed > 0 { listed } else { geometric.ceil() as u64 };
    Some(schedule.cycles_per_temperature?.saturating_mul(stages))
}

/// The temperature when `share` of the annealing is done, where the defaults have the unit `scale`.
pub fn temperature(defaults: &Annealing, schedule: &Schedule, scale: f64, share: f64) -> f64 {
    let listed = &schedule.temperatures;
    if let Some(&temperature) = listed.get((share * listed.len() as f64) as usize) {
        return temperature;
    }
    let hot = schedule.start.unwrap_or(defaults.hot * scale);
    let fall = ramp::geometric(1.0, defaults.cold / defaults.hot, share);
    hot * schedule.cooling.map_or(fall, |cooling| cooling.powf(fall.log(cooling).floor()))
}
