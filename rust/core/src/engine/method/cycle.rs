//! What happens to one archived state: it is made, cycled, and combined with others.

use super::worker::{Cycle, Flow, Heated, Stop, Supervisor, Worker};
use crate::engine::model::{Heating, Model, Origin, Reach, Shared, is_lower};

/// The paper's accelerations (ii) and (iii), as far as they act within a cycle.
pub struct Accelerations<'a, M: Model> {
    /// Heating is restricted to the sensible regions that this survey shows.
    pub sensible_regions: Option<&'a M::Survey>,
    /// A quenched state is combined with its parent.
    pub transcription: bool,
}

impl<M: Model, S: Supervisor<M::State>> Worker<'_, M, S> {
    /// Heats the state briefly, quenches it, keeps the lower of the two, and repeats.
    pub fn cycle(&mut self, heating: Heating, accelerations: &Accelerations<M>) -> Flow {
        self.with_state(|worker| {
            while worker.may_cycle() {
                let heated = worker.heat(heating, accelerations.sensible_regions)?;
                let mut quenched = worker.quench(heated, Reach::Touched)?;
                if accelerations.transcription {
                    quenched = worker.transcribe(quenched)?;
                }
                worker.collect(quenched)?;
                // An equal state is kept too: on a plateau that is the only way forward.
                if quenched <= worker.energy() {
                    worker.keep(quenched);
                } else {
                    worker.revert();
                }
                worker.count(Cycle { heated, quenched, best: worker.energy() });
            }
            Ok(())
        })
    }

    /// Quenches a new state, or the `given` one. It counts as a cycle.
    pub fn initialise(&mut self, origin: Origin, given: Option<&Shared<M>>) -> Flow {
        let heated = Heated { temperature: 0.0, energy: self.start(origin, given)? };
        let quenched = self.quench(heated, Reach::Everywhere);
        if let Err(Stop::Paused) = quenched {
            self.member.trial = Some(self.store()?);
            return Err(Stop::Paused);
        }
        // Even a quench that failed has left a state worth having.
        let stored = self.finish_start();
        let quenched = quenched.and(stored.map_err(Stop::from))?;
        if given.is_none() {
            self.calibrate(heated.energy - quenched)?;
        }
        if !self.context.halt.is_due() {
            self.count(Cycle { heated, quenched, best: quenched });
        }
        Ok(())
    }

    /// Improves the state with parts of the `donors`, until they have nothing more to give.
    pub fn merge(&mut self, donors: &[Shared<M>]) -> Flow {
        let survey = M::Survey::default();
        while let Some(donor) = donors.get(self.member.progress.donor) {
            let before = self.energy();
            self.combine(donor, &survey)?;
            let gained = is_lower(self.model, self.energy(), before);
            let progress = &mut self.member.progress;
            progress.has_gained |= gained;
            progress.donor += 1;
            if progress.donor == donors.len() && std::mem::take(&mut progress.has_gained) {
                progress.donor = 0;
            }
        }
        Ok(())
    }
}
