//! Population annealing (Hukushima and Iba): replicas cool together, and low ones replace high ones.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::lanes::{Indicator, Lanes, REPLICAS};
use crate::Result;
use crate::engine::{Context, Moved, Ramp, Rng};
use crate::labels::labelling::Label;

/// An anneal under way. Its ramp counts sweeps.
#[derive(Serialize, Deserialize)]
pub(super) struct Population {
    ramp: Ramp,
    replicas: Box<Replicas>,
}

#[derive(Serialize, Deserialize)]
struct Replicas {
    indicators: Vec<Indicator>,
    /// Above that of the state that they all began from.
    energies: [f64; REPLICAS],
    /// That of the last sweep.
    temperature: f64,
}

impl Population {
    pub fn new(lanes: &Lanes, labels: &[Label], ramp: Ramp) -> Self {
        let (indicators, temperature) = (lanes.replicas(labels), ramp.heating().temperature);
        let replicas = Replicas { indicators, energies: [0.0; REPLICAS], temperature };
        Self { ramp, replicas: Box::new(replicas) }
    }

    /// Returns the replicas' labels, the lowest first, or else the rest of the anneal if the run pauses.
    /// `selection` is 1 where the replicas are to stay in equilibrium.
    pub fn run(
        self,
        lanes: &Lanes,
        selection: f64,
        context: &mut Context,
    ) -> Result<std::result::Result<Vec<Vec<Label>>, Self>> {
        let Self { ramp, mut replicas } = self;
        let rest = ramp.run(context, |batch, context| {
            if 0.0 < batch.temperature && batch.temperature < replicas.temperature {
                let rise = batch.temperature.recip() - replicas.temperature.recip();
                replicas.resample(selection * rise, &mut context.rng);
            }
            replicas.sweep(lanes, batch.temperature, context);
            Ok(Moved { attempts: 1, accepted: 0 })
        })?;
        if let Some(ramp) = rest {
            return Ok(Err(Self { ramp, replicas }));
        }
        (0..3).for_each(|_| replicas.sweep(lanes, 0.0, context));
        let mut ranking: [usize; REPLICAS] = std::array::from_fn(|replica| replica);
        ranking.sort_by(|&a, &b| replicas.energies[a].total_cmp(&replicas.energies[b]));
        Ok(Ok(ranking.iter().map(|&replica| lanes.labels(&replicas.indicators, replica)).collect()))
    }
}

impl Replicas {
    fn sweep(&mut self, lanes: &Lanes, temperature: f64, context: &mut Context) {
        let costs = lanes.sweep(&mut self.indicators, temperature, context.rng.random());
        self.energies
            .iter_mut()
            .zip(costs)
            .for_each(|(energy, cost)| *energy += lanes.unit * f64::from(cost));
        self.temperature = temperature;
        context.meter.spend(lanes.work());
    }

    /// Gives each replica copies in proportion to its Boltzmann factor for this `rise` of 1 / T.
    fn resample(&mut self, rise: f64, rng: &mut Rng) {
        let lowest = self.energies.iter().copied().fold(f64::INFINITY, f64::min);
        let weights = self.energies.map(|energy| (rise * (lowest - energy)).exp());
        let scale = REPLICAS as f64 / weights.iter().sum::<f64>();
        let (mut reached, mut extra, mut lost) = (rng.random::<f64>(), Vec::new(), Vec::new());
        for (replica, weight) in weights.into_iter().enumerate() {
            let copies = (reached + scale * weight) as usize - reached as usize;
            reached += scale * weight;
            lost.extend((copies == 0).then_some(replica));
            extra.extend(std::iter::repeat_n(replica, copies.saturating_sub(1)));
        }
        for (from, to) in extra.into_iter().zip(lost) {
            self.energies[to] = self.energies[from];
            self.indicators
                .iter_mut()
                .for_each(|it| *it = *it & !(1 << to) | (*it >> from & 1) << to);
        }
    }
}
