//! The quench: swaps, chains of swaps, and cycles of three sites.

mod chains;
mod cycles;
mod swap_costs;

use serde::{Deserialize, Serialize};

pub(super) use chains::Chains;
use chains::TabuSearch;
pub(super) use swap_costs::{Quench, SwapCosts};

use crate::Result;
use crate::engine::{Context, Step};
use crate::labels::labelling::Labelling;
use crate::real::Real;

/// A move class.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moves {
    /// Two sites swap their labels.
    Swaps,
    /// Also, three sites pass their labels round.
    Cycles,
    /// Chains of swaps that may lead uphill before they gain.
    Chains,
}

/// A move class with the bounds of its search.
#[derive(Clone, Copy)]
pub(super) enum Neighbourhood {
    Swaps,
    /// Those around so many of each site's cheapest swaps, or all.
    Cycles {
        breadth: Option<usize>,
    },
    Chains(Chains),
}

impl Neighbourhood {
    /// The search that leaves out no move. Chains have no end, so cycles stand for them.
    pub fn exhaustive(self) -> Self {
        match self {
            Self::Swaps => Self::Swaps,
            Self::Cycles { .. } | Self::Chains(_) => Self::Cycles { breadth: None },
        }
    }
}

/// The cursor of a quench.
#[derive(Serialize, Deserialize)]
pub(super) struct Descent {
    /// The descent by swaps with which a quench begins, and which follows each cycle.
    swaps: Option<TabuSearch>,
    /// The next site at which a cycle may begin, and how many before it have had none that gains.
    site: usize,
    idle: usize,
}

impl<T: Real> Quench<'_, T> {
    /// Goes on from a cursor, if one is given, and returns one if the run pauses.
    pub fn run(
        &mut self,
        moves: Neighbourhood,
        paused: Option<Descent>,
        context: &mut Context,
    ) -> Result<Option<Descent>> {
        let descent = paused.unwrap_or_else(|| Descent {
            swaps: Some(TabuSearch::begin(self, &mut context.meter)),
            site: 0,
            idle: 0,
        });
        context.steps(descent, |descent, context| Ok(self.step(descent, moves, context)))
    }

    /// One swap, or the cycles from one site.
    fn step(&mut self, descent: &mut Descent, moves: Neighbourhood, context: &mut Context) -> Step {
        if let Some(swaps) = &mut descent.swaps {
            let chains = if let Neighbourhood::Chains(it) = moves { it } else { Chains::NONE };
            if swaps.step(self, chains, context) == Step::Again {
                return Step::Again;
            }
            descent.swaps = None;
        }
        let Neighbourhood::Cycles { breadth } = moves else { return Step::Done };
        let (system, meter) = (self.system, &mut context.meter);
        if let Some(cycle) = cycles::gaining(system, self.state, breadth, descent.site, meter) {
            meter.spend(self.state.apply(system, &cycle) * system.work_of_swap());
            (descent.swaps, descent.idle) = (Some(TabuSearch::begin(self, meter)), 0);
        } else {
            (descent.site, descent.idle) = ((descent.site + 1) % system.sites, descent.idle + 1);
        }
        if descent.idle < system.sites { Step::Again } else { Step::Done }
    }
}
