//! Replicas of a graph's state that are swept all at once.

use serde::{Deserialize, Serialize};

pub(super) trait Population {
    /// About how many nanoseconds a sweep takes.
    fn sweep_work(&self) -> usize;
    fn set_temperature(&mut self, temperature: f64);
    /// Offers every site a flip in every replica. `random` picks the thresholds.
    fn sweep(&mut self, random: u64);
    /// The replicas by rising energy.
    fn ranking(&self) -> Vec<usize>;
    /// Overwrites the second replica of each pair with the first.
    fn copy(&mut self, pairs: &[(usize, usize)]);
    fn replicas(&self) -> Replicas;
}

/// The lowest 32 states that a heating left.
#[derive(Serialize, Deserialize)]
pub(super) struct Replicas {
    /// For each site, bit `c` is set if its spin is -1 in replica `c`.
    pub bits: Vec<u32>,
    /// The replicas by rising energy.
    pub ranking: Vec<usize>,
}

impl Replicas {
    /// The state of the replica that has this `rank`.
    pub fn spins(&self, rank: usize) -> Vec<i8> {
        let replica = self.ranking[rank];
        self.bits.iter().map(|bits| 1 - 2 * (bits >> replica & 1) as i8).collect()
    }
}
