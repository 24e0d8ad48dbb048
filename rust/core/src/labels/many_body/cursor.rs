//! A heating under way, of one state or of its replicas.

use serde::{Deserialize, Serialize};

use super::frame::misfit;
use super::heating::Metropolis;
use super::parameters::Parameters;
use super::population::Population;
use super::renormalisation::absorbed;
use super::system::{State, System};
use crate::Result;
use crate::engine::Context;

#[derive(Serialize, Deserialize)]
pub(super) enum Cursor {
    Metropolis(Metropolis),
    Population(Population),
}

impl Cursor {
    /// Returns the rest of the heating if the run pauses. Until then, replicas leave the `state` as it is.
    pub fn run<S: System>(
        self,
        system: &S,
        state: &mut State<S>,
        parameters: &Parameters,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let population = match self {
            Self::Metropolis(it) => {
                return Ok(it.run(system, state, context)?.map(Self::Metropolis));
            }
            Self::Population(it) => it,
        };
        let replicas = match population.run(
            system.lanes().ok_or_else(misfit)?,
            parameters.selection,
            context,
        )? {
            Ok(replicas) => replicas,
            Err(rest) => return Ok(Some(Self::Population(rest))),
        };
        *state = State::new(system, &replicas[0]);
        if parameters.renormalises {
            let best = context.within_step(|context| {
                absorbed(system, state.clone(), &replicas[1..], parameters, context)
            })?;
            *state = State::new(system, &best);
        }
        Ok(None)
    }
}
