//! All that a thread needs to work on a cluster.

use super::heating::heater::Heater;
use super::instance::Cluster;
use super::quench::descent::Quencher;
use super::rebuilding::Rebuilder;
use super::start::Builder;
use super::state::State;

/// A cluster being changed, and the scratch memory and cursor of each step.
pub struct ClusterWork {
    pub(super) state: State,
    pub(super) builder: Builder,
    pub(super) heater: Heater,
    pub(super) quencher: Quencher,
    pub(super) rebuilder: Rebuilder,
}

impl ClusterWork {
    pub(super) fn new(cluster: &Cluster) -> Self {
        Self {
            state: State::new(cluster.potential.clone()),
            builder: Builder::new(cluster),
            heater: Heater::new(cluster),
            quencher: Quencher::new(cluster),
            rebuilder: Rebuilder::new(&cluster.potential),
        }
    }
}
