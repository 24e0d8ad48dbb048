//! What the known minima tell, and how two are combined.
//!
//! Unlike in the shared partial transcription, a variable is offered only once: each offer costs an
//! evaluation.

use rand::RngExt;

use super::instance::Function;
use super::objective::Objective;
use super::recipes::Crossing;
use super::state::FunctionWork;
use super::variables::Minima;
use crate::Result;
use crate::continuous::minimisers::powell::Plain;
use crate::engine::{Combine, Context, Model, Reach, Sample, SensibleRegions};

/// Variables that agree to this share are one minimum, converged twice.
const SAME: f64 = 1e-6;

impl<O: Objective> SensibleRegions for Function<O> {
    fn survey(&self, archive: &[&Sample<Vec<f64>>], earlier: &[&Sample<Vec<f64>>]) -> Minima {
        let known = earlier.iter().chain(archive).filter(|sample| sample.energy.is_finite());
        Minima::new(
            known.map(|known| (self.domain.scaled(&known.state).collect(), known.energy)).collect(),
        )
    }
}

impl<O: Objective> Combine for Function<O> {
    fn combine(
        &self,
        work: &mut FunctionWork,
        receiver: &Sample<Vec<f64>>,
        donor: &Sample<Vec<f64>>,
        minima: &Minima,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<f64>>>> {
        self.check(receiver)?;
        self.check(donor)?;
        let crosses = match self.parts.crossing {
            Crossing::Never => false,
            // Between passes there is no survey.
            Crossing::WithinPasses => !minima.is_empty(),
            Crossing::Always => true,
        };
        if !(crosses && self.differ(receiver, donor)) {
            return Ok(None);
        }
        self.load(work, receiver, context)?;
        self.cross(work, &donor.state, minima, context)?;
        let is_lower = self.quench(work, Reach::Touched, context)? < receiver.energy;
        is_lower.then(|| self.store(work)).transpose()
    }
}

impl<O: Objective> Function<O> {
    fn differ(&self, a: &Sample<Vec<f64>>, b: &Sample<Vec<f64>>) -> bool {
        let mut pairs = self.domain.scaled(&a.state).zip(self.domain.scaled(&b.state));
        pairs.any(|(a, b)| (a - b).abs() > SAME * a.abs().max(b.abs()))
    }

    /// Takes over those of the donor's variables that help, one by one. If none does, it
    /// tries the midpoint, or the bottom of the funnel that all known minima suggest.
    fn cross(
        &self,
        work: &mut FunctionWork,
        donor: &[f64],
        minima: &Minima,
        context: &mut Context,
    ) -> Result<()> {
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let donor: Vec<f64> = self.domain.scaled(donor).collect();
        let offers = donor.iter().enumerate().filter(|_| self.parameters.transcription);
        for (axis, &offered) in offers.take_while(|_| !context.halt.is_due()) {
            let mut state = current.state.clone();
            state[axis] = offered;
            let energy = function.value(&mut state)?;
            if energy < current.energy {
                *current = Sample { state, energy };
            }
        }
        if current.energy >= work.parent.energy {
            if let Some(bottom) = minima
                .funnel
                .as_ref()
                .filter(|_| context.rng.random_bool(self.parameters.funnel_share))
            {
                current.state.clone_from(bottom);
            } else {
                let pairs = current.state.iter_mut().zip(&donor);
                pairs.for_each(|(own, other)| *own += 0.5 * (other - *own));
            }
            current.energy = function.value(&mut current.state)?;
        }
        Ok(())
    }
}
