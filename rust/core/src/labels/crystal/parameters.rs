//! The tuned numbers. They were chosen on supercells of oxides, an oxynitride, a telluride and ice,
//! with some hundreds of disordered sites.
//!
//! Temperatures are multiples of the stiffness of the firmly held ions.

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    /// The first temperature. A colder heating leaves the firmly held ions where they are, and a
    /// hotter one melts what was ordered.
    pub hot: f64,
    /// The last, as a share of the first.
    pub coldest: f64,
    /// A bounded quench tries the cheapest swaps in pairs: so many times the root of the sites, so
    /// that the pairs cost about as much as a sweep.
    pub paired_swaps: usize,
    /// The best states by which the paper's sensible regions are found.
    pub surveyed: usize,

    // Only the tuned recipe reads the rest.
    /// The quench tries moves of two swaps, as far as the move class has them.
    pub compound_moves: bool,

    /// A state is cycled in a smaller cell that tiles the supercell.
    pub smaller_cells: bool,
    /// Cells with fewer sites hold too few orderings to be worth a cycle.
    pub fewest_sites: f64,
    /// Now and then a state moves to a larger cell, without which long periods are missed.
    pub widening: bool,
    /// The cell grows by a uniform random number to minus this power, if that is 2 or more.
    pub widening_power: f64,

    /// A heating offers each ion its neighbours, where most moves that pass are, and not random sites.
    pub neighbour_heating: bool,
    /// Its temperature is for each unit of charge that a swap moves.
    pub temperature_by_charge: bool,
    /// A heating cools as it goes, down to `frozen` times the stiffness of the median ion.
    pub annealed_heating: bool,
    pub frozen: f64,
    /// Attempts for each minority ion in the heatings of the first pass.
    pub sweeps: f64,
    /// Heatings grow with this power of the effort, since orderings without a short period need a
    /// slow cooling. The archive takes the rest.
    pub lengthening: f64,
    /// After so many attempts for each pair of its sites, a cell has long forgotten its start.
    pub most_attempts_per_pair: u64,

    /// Each state tries one cell, and a small one costs little. So the archive grows with this power
    /// of the most tiles that fit.
    pub archive_power: f64,
    /// The best states of earlier passes that join it.
    pub inherited: usize,
    /// Every heating ends frozen, so gains say nothing of the temperature. A pass has so many stages,
    /// of so many cycles, and cools by this factor after each.
    pub stages: u32,
    pub cycles_per_stage: u64,
    pub cooling: f64,
    /// A run without limits spends a unit of effort for so many sites at least.
    pub sites_per_least_effort: f64,
    /// It gives up after some seconds.
    pub most_effort_times_sites: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            hot: 0.3,
            coldest: 0.1,
            paired_swaps: 3,
            surveyed: 8,
            compound_moves: true,
            smaller_cells: true,
            fewest_sites: 24.0,
            widening: true,
            widening_power: 0.35,
            neighbour_heating: true,
            temperature_by_charge: true,
            annealed_heating: true,
            frozen: 0.08,
            sweeps: 30.0,
            lengthening: 0.7,
            most_attempts_per_pair: 2,
            archive_power: 0.7,
            inherited: 1,
            stages: 8,
            cycles_per_stage: 2,
            cooling: 0.85,
            sites_per_least_effort: 4.0,
            most_effort_times_sites: 100_000.0,
        }
    }
}
