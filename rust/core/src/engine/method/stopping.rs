//! When a run without limits ends: once its best energy is proved, or independent passes confirm it.
//!
//! If k passes that share no state all end at one energy, a lower valley as wide as theirs was missed
//! with a chance of 2⁻ᵏ. Short passes may all fall into a wide valley that is not the deepest, so
//! they must also have spent a least effort.

use serde::{Deserialize, Serialize};

use crate::engine::plan::{Plan, Stopping};

/// Beyond its least, the effort grows by this factor at most: several passes of it are still to come.
const MOST_GROWTH: f64 = 1.5;

/// What a pass has shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// A new lowest energy.
    Gain,
    /// The lowest energy again, from new states.
    Hit,
    /// From new states, a higher one.
    Miss,
    /// It went on from the best states, and found nothing lower.
    Nothing,
}

/// How a pass has ended.
pub struct Ending {
    pub effort: f64,
    /// It began from new states only.
    pub is_independent: bool,
    /// Its own lowest energy, and the search's after merging.
    pub energy: f64,
    pub best: f64,
    /// Energies that differ by no more than this are one.
    pub margin: f64,
}

/// What speaks for the lowest energy of a search. Checkpoints store these fields by name.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Evidence {
    /// The energy that `hits` passes have ended at, give or take `margin`.
    #[serde(with = "as_bits")]
    energy: f64,
    #[serde(with = "as_bits")]
    margin: f64,
    hits: u32,
    /// The effort of all passes.
    spent: f64,
    /// The passes since the last gain, once any has ended.
    idle_passes: Option<u32>,
    is_confirmed: bool,
}

impl Default for Evidence {
    fn default() -> Self {
        Self {
            energy: f64::INFINITY,
            margin: 0.0,
            hits: 0,
            spent: 0.0,
            idle_passes: None,
            is_confirmed: false,
        }
    }
}

impl Evidence {
    /// Takes a pass into account. The first to reach an energy counts, however it began.
    pub fn weigh(&mut self, rule: &Stopping, ending: &Ending) -> Finding {
        let &Ending { effort, is_independent, energy, best, margin } = ending;
        let finding = if best < self.energy - margin {
            Finding::Gain
        } else if !is_independent {
            Finding::Nothing
        } else if energy <= best + margin && energy.is_finite() {
            Finding::Hit
        } else {
            Finding::Miss
        };
        match finding {
            Finding::Gain => self.hits = 1,
            Finding::Hit => self.hits = self.hits.saturating_add(1),
            Finding::Miss | Finding::Nothing => {}
        }
        (self.energy, self.margin) = (best.min(self.energy), margin);
        self.spent += effort;
        let idle = self.idle_passes.filter(|_| finding != Finding::Gain);
        self.idle_passes = Some(idle.map_or(0, |idle| idle.saturating_add(1)));
        self.is_confirmed = self.hits >= rule.hits && self.spent >= rule.least_effort;
        finding
    }

    /// Takes note of an `energy` that another search has reached, and counts.
    pub fn learn(&mut self, energy: f64) {
        if energy < self.energy - self.margin {
            (self.energy, self.hits, self.is_confirmed) = (energy, 0, false);
        }
    }

    /// The passes that have ended at `best`, and whether they confirm it.
    pub fn about(&self, best: f64) -> (u32, bool) {
        if self.energy <= best + self.margin { (self.hits, self.is_confirmed) } else { (0, false) }
    }

    pub fn idle_passes(&self) -> Option<u32> {
        self.idle_passes
    }

    /// Whether a run without limits ends here.
    pub fn suffices(&self, rule: &Stopping) -> bool {
        self.is_confirmed || self.effort_left(rule) <= 0.0
    }

    /// The effort of such a run's next pass, after one of `effort`. It stays while passes hit.
    pub fn next_effort(&self, plan: &Plan, effort: f64, finding: Finding) -> f64 {
        let is_first = self.spent == effort;
        let Stopping { least_effort, early_growth, .. } = plan.stopping;
        let growth = match finding {
            _ if self.spent < least_effort => plan.growth.min(early_growth),
            Finding::Gain | Finding::Miss if !is_first => plan.growth.min(MOST_GROWTH),
            _ => 1.0,
        };
        (effort * growth).min(effort.max(self.effort_left(&plan.stopping)))
    }

    fn effort_left(&self, rule: &Stopping) -> f64 {
        let is_promising = self.hits > 1 || self.idle_passes == Some(0);
        rule.most_effort * if is_promising { 2.0 } else { 1.0 } - self.spent
    }
}

/// JSON has no infinity, which is the energy of a forbidden state.
mod as_bits {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(energy: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(energy.to_bits())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        u64::deserialize(deserializer).map(f64::from_bits)
    }
}
