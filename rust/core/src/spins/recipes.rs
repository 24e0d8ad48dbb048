//! Which heating, quench and combining a run is made of.

use super::dense::Region;
use super::descent::DEEPEST;
use super::hamiltonian::Hamiltonian;
use super::parameters::Parameters;
use super::sparse;
use crate::engine::{Method, Recipe, Settings};
use crate::quadratic::Couplings;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Heater {
    /// Metropolis on all sites in turn, for simulated annealing.
    Sweeps,
    /// The paper's: Metropolis on random sites of the sensible regions.
    RandomSites,
    /// Population annealing of a graph.
    Population,
    /// Annealing of a large random graph.
    SingleReplica,
    /// Metropolis within an active set, where all sites interact.
    ActiveSet,
}

/// What the temperature does within a heating of the tuned recipe.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Temperature {
    Held,
    Falling,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quench {
    /// The exact descent.
    Descent,
    /// The same, but it ends if it meets the parent, which is stable in the whole move class.
    DescentToParent,
    /// Within the active set, and then the exact descent if the state may be kept.
    ActiveSet,
    /// Within the active set, by droplets, and then the exact descent.
    Droplets,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Combining {
    None,
    /// The paper's partial transcription.
    Clusters,
    /// Partial transcription on the reduced graph, also from the replicas of each heating.
    Replicas,
    /// The same, followed by a renormalisation.
    ReplicasAndBlocks,
    /// Groups of the donor's sites are tried within an active set.
    Transplants,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passes {
    Paper,
    /// Few heatings, whose length grows with the effort.
    LongHeatings,
    /// Short heatings of an archive that grows with the effort.
    ShortHeatings,
}

/// The most sites that a quench changes at once, for each [`Reach`](crate::engine::Reach).
#[derive(Clone, Copy)]
pub(super) struct Depths {
    pub heated: usize,
    pub new: usize,
    pub exhaustive: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub heater: Heater,
    pub temperature: Temperature,
    /// Of an active set, if there is one.
    pub region: Region,
    pub quench: Quench,
    pub depths: Depths,
    pub combining: Combining,
    pub passes: Passes,
    /// The run's time limit, if heatings may go by the clock.
    pub time_limit: Option<f64>,
}

impl Parts {
    /// `moves` is the user's depth of the quench.
    pub fn new(
        hamiltonian: &Hamiltonian,
        moves: Option<usize>,
        settings: &Settings,
        parameters: &Parameters,
    ) -> Self {
        let (is_paper, is_glass) = (settings.recipe == Recipe::Paper, hamiltonian.is_glass());
        let region = Region::of(hamiltonian, parameters);
        let depth = moves.unwrap_or(if is_paper { DEEPEST } else { parameters.quench_depth });
        let (heater, quench, combining) = if is_paper {
            (Heater::RandomSites, Quench::DescentToParent, Combining::Clusters)
        } else if sparse::suits_single_replica(hamiltonian, parameters) {
            // Parts of a state mean too little here, and among dense couplings of any sign.
            (Heater::SingleReplica, Quench::Descent, Combining::None)
        } else if let Couplings::Sparse(_) = hamiltonian.couplings {
            let has_blocks = settings.sensible_regions && parameters.renormalisation;
            let combining =
                if has_blocks { Combining::ReplicasAndBlocks } else { Combining::Replicas };
            (Heater::Population, Quench::Descent, combining)
        } else {
            let has_droplets = region == Region::Compact && depth >= 2 && parameters.droplets;
            let combines = is_glass && parameters.transplants;
            (
                Heater::ActiveSet,
                if has_droplets { Quench::Droplets } else { Quench::ActiveSet },
                if combines { Combining::Transplants } else { Combining::None },
            )
        };
        let falls = parameters.falling_temperature && !settings.schedule.sets_temperatures();
        Self {
            heater: if settings.method == Method::Annealing { Heater::Sweeps } else { heater },
            temperature: if falls { Temperature::Falling } else { Temperature::Held },
            region,
            quench,
            depths: Depths {
                heated: depth,
                // Annealing would undo all that pairs gain, at several times the cost of single flips.
                new: if heater == Heater::SingleReplica { moves.unwrap_or(1) } else { depth },
                exhaustive: moves.unwrap_or(DEEPEST),
            },
            combining,
            passes: match (is_paper, is_glass) {
                (true, _) => Passes::Paper,
                (false, false) => Passes::LongHeatings,
                (false, true) => Passes::ShortHeatings,
            },
            time_limit: settings.steering_time(),
        }
    }

    /// Whether the heating prefers the sites on which good states disagree.
    pub fn has_sensible_regions(&self) -> bool {
        match self.heater {
            Heater::RandomSites => true,
            Heater::ActiveSet => self.region != Region::All,
            Heater::Sweeps | Heater::Population | Heater::SingleReplica => false,
        }
    }
}
