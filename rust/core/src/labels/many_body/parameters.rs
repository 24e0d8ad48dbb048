//! The tuned numbers.

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    pub soft: f64,
    pub firm: f64,
    pub hot: f64,
    pub coldest: f64,
    pub frozen: f64,
    pub breadth: usize,
    pub surveyed: usize,
    pub smaller_cells: bool,
    pub fewest_sites: f64,
    pub widening_power: f64,
    pub sweeps: f64,
    pub lengthening: f64,
    pub most_sweeps_per_site: f64,
    pub archive: f64,
    pub archive_power: f64,
    pub inherited: usize,
    pub stages: u32,
    pub cycles_per_stage: u64,
    pub cooling: f64,
    pub renormalises: bool,
    pub block_share: f64,
    pub most_blocks: f64,
    pub blocks_hot: f64,
    pub block_sweeps: f64,
    pub replicas: usize,
    pub parents: usize,
    pub listed: f64,
    pub matches: f64,
    pub idle_matchings: u32,
    pub aimed: bool,
    pub trials: f64,
    pub least_effort: f64,
    pub most_effort: f64,
}

impl Parameters {
    pub fn shares(&self) -> [f64; 2] {
        [self.soft, self.firm]
    }
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            soft: 0.1,
            firm: 0.5,
            hot: 0.3,
            coldest: 0.1,
            frozen: 0.15,
            breadth: 2,
            surveyed: 8,
            smaller_cells: true,
            fewest_sites: 16.0,
            widening_power: 0.35,
            sweeps: 30.0,
            lengthening: 0.6,
            most_sweeps_per_site: 4.0,
            archive: 1.0,
            archive_power: 0.7,
            inherited: 1,
            stages: 6,
            cycles_per_stage: 1,
            cooling: 0.88,
            renormalises: true,
            block_share: 0.5,
            most_blocks: 0.8,
            blocks_hot: 0.3,
            block_sweeps: 20.0,
            replicas: 4,
            parents: 6,
            listed: 8000.0,
            matches: 0.1,
            idle_matchings: 4,
            aimed: true,
            trials: 0.01,
            least_effort: 15.0,
            most_effort: 500.0,
        }
    }
}
