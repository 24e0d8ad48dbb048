//! The cycle: heat, quench, keep the lower state.

use std::sync::Arc;

use super::crew::{Crew, Turn};
use super::elite::Shared;
use super::{Context, Heating, Model, Origin, Reach};
use crate::Result;

impl<M: Model> Crew<M> {
    /// Cycles the turn's state for as long as the turn lasts.
    pub(super) fn cycle(
        &self,
        work: &mut M::Workspace,
        turn: &mut Turn<M>,
        start: &Shared<M>,
        heating: Heating,
        regions: Option<&M::Survey>,
    ) -> Result<()> {
        let model = &*self.model;
        let mut energy = start.energy;
        let mut moved = false;
        model.load(work, start, &mut turn.context)?;
        let mut cycles = || {
            while turn.may_cycle() && !self.meets_target(energy) {
                let heated = model.heat(work, heating, regions, &mut turn.context)?;
                let mut quenched = model.quench(work, Reach::Touched, &mut turn.context)?;
                if self.settings.combining {
                    quenched = model.transcribe(work, quenched, &mut turn.context)?;
                }
                // An equal state is kept too: on a plateau that is the only way forward.
                if quenched <= energy {
                    model.keep(work);
                    energy = quenched;
                    moved = true;
                } else {
                    model.revert(work);
                }
                turn.count(heating.temperature, heated, quenched, energy);
            }
            Ok(())
        };
        let outcome = cycles();
        if outcome.is_err() {
            model.revert(work);
        }
        if moved {
            match model.store(work) {
                Ok(sample) => turn.sample = Some(Arc::new(sample)),
                Err(error) => return outcome.and(Err(error)),
            }
        }
        turn.cycling_gain = start.energy - energy;
        outcome
    }

    /// Quenches a new state, or `given`. It counts as a cycle.
    pub(super) fn found(
        &self,
        work: &mut M::Workspace,
        turn: &mut Turn<M>,
        origin: Origin,
        given: Option<&Shared<M>>,
    ) -> Result<()> {
        let model = &*self.model;
        let unquenched = match given {
            Some(sample) => model.load(work, sample, &mut turn.context).map(|()| sample.energy)?,
            None => model.start(work, origin, &mut turn.context)?,
        };
        let quench = model.quench(work, Reach::Everywhere, &mut turn.context);
        let sample = match (quench, model.store(work)) {
            (Ok(_), stored) => stored?,
            (Err(error), stored) => {
                turn.sample = stored.ok().map(Arc::new);
                return Err(error);
            }
        };
        if given.is_none() {
            turn.scale = Some(model.temperature_scale(unquenched, sample.energy));
        }
        if turn.may_cycle() {
            turn.count(0.0, unquenched, sample.energy, sample.energy);
        }
        turn.sample = Some(Arc::new(sample));
        Ok(())
    }

    /// `receiver`, or a child of both that is no higher.
    pub(super) fn combine(
        &self,
        work: &mut M::Workspace,
        receiver: &Shared<M>,
        donor: &Shared<M>,
        survey: &M::Survey,
        context: &mut Context,
    ) -> Result<Shared<M>> {
        let child = self.model.combine(work, receiver, donor, survey, context)?;
        Ok(child
            .filter(|child| child.energy <= receiver.energy)
            .map_or_else(|| receiver.clone(), Arc::new))
    }

    /// Improves the first of `samples` with parts of the others until they have nothing to give.
    pub(super) fn distil(&self, samples: &[Shared<M>], stream: &[u64]) -> Result<Shared<M>> {
        let mut best = samples[0].clone();
        let mut context = Context::new(stream, &self.halt);
        let survey = M::Survey::default();
        self.with_workspace(|work| {
            let mut before = f64::INFINITY;
            while self.settings.combining && self.is_lower(best.energy, before) {
                before = best.energy;
                for donor in samples[1..].iter().take_while(|_| !self.halt.is_due()) {
                    best = self.combine(work, &best, donor, &survey, &mut context)?;
                }
            }
            Ok(best)
        })
    }
}
