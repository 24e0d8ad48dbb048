//! The quench: swaps, cycles of three sites, and pairs of swaps.

mod compound;
mod swaps;

use serde::{Deserialize, Serialize};

use super::cell::Cell;
use super::state::State;
use crate::Result;
use crate::engine::{Context, Meter, Step};

/// The sites in one step of a sweep.
const SITES_PER_STEP: usize = 256;

/// A move class. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moves {
    /// Two sites swap their ions.
    Swaps,
    /// Three sites pass their ions round.
    Cycles,
    /// Two swaps are made at once.
    PairsOfSwaps,
}

/// A move class with the bounds of its search.
#[derive(Clone, Copy)]
pub(super) struct Neighbourhood {
    pub moves: Moves,
    /// The cheapest swaps that are tried in pairs, for each root of the sites.
    pub breadth: usize,
    /// After those, it leaves out no move of its class.
    pub is_exhaustive: bool,
}

impl Neighbourhood {
    pub const SWAPS: Self = Self { moves: Moves::Swaps, breadth: 0, is_exhaustive: false };
}

/// The cursor of a quench. A stage that has gained is followed by a new sweep.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Stage {
    /// A sweep over the swaps between neighbours has come to this site.
    Near { site: usize, has_gained: bool },
    /// All other swaps.
    Far { has_gained: bool },
    /// Moves of two swaps.
    Compound,
}

const NEW_SWEEP: Stage = Stage::Near { site: 0, has_gained: false };

/// Descends from a cursor, if one is given, and returns one if the run pauses.
pub(super) fn run(
    cell: &Cell,
    state: &mut State,
    search: Neighbourhood,
    paused: Option<Stage>,
    context: &mut Context,
) -> Result<Option<Stage>> {
    context.steps(paused.unwrap_or(NEW_SWEEP), |stage, context| {
        let next = Quench { cell, state, search, meter: &mut context.meter }.step(*stage);
        *stage = next.unwrap_or(*stage);
        Ok(if next.is_some() { Step::Again } else { Step::Done })
    })
}

/// A state that is being quenched.
struct Quench<'a, 'h> {
    cell: &'a Cell,
    state: &'a mut State,
    search: Neighbourhood,
    meter: &'a mut Meter<'h>,
}

impl Quench<'_, '_> {
    /// The next stage, unless the state is a minimum or the run is halted.
    fn step(&mut self, stage: Stage) -> Option<Stage> {
        match stage {
            Stage::Near { site, has_gained } => {
                let end = self.cell.sites().min(site + SITES_PER_STEP);
                let has_gained = swaps::gain_near(self, site..end) || has_gained;
                Some(match has_gained {
                    _ if end < self.cell.sites() => Stage::Near { site: end, has_gained },
                    true => NEW_SWEEP,
                    false => Stage::Far { has_gained: false },
                })
            }
            Stage::Far { .. } if swaps::gain_far(self)? => Some(Stage::Far { has_gained: true }),
            Stage::Far { has_gained: true } => Some(NEW_SWEEP),
            Stage::Far { .. } => (self.search.moves != Moves::Swaps).then_some(Stage::Compound),
            Stage::Compound => compound::gain(self)?.then_some(NEW_SWEEP),
        }
    }

    /// Counts work. `None` if the run is halted.
    fn spend(&mut self, nanoseconds: usize) -> Option<()> {
        (!self.meter.spend(nanoseconds)).then_some(())
    }
}
