//! The tuned numbers. They were chosen on quasirandom alloys of 32 to 500 sites, expansions of 200 to
//! 1,000, three-spin glasses, cubic polynomials, and Potts glasses on 8³.
//!
//! Temperatures are multiples of the rise of a soft or a firm move out of a local minimum.

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    /// The shares of those rises that lie below a soft one, and below a firm one.
    pub soft: f64,
    pub firm: f64,
    /// The first temperature, of a firm rise. Most orderings melt just below it.
    pub hot: f64,
    /// The last, as a share of the first.
    pub coldest: f64,
    /// A bounded quench of a sum begins compound moves with this share of the flips, the cheapest,
    pub starts: f64,
    /// and goes on with so many.
    pub breadth: usize,
    /// That of an order gives up after so many rounds of matchings without a gain.
    pub idle_matchings: u32,
    /// Their lists of sets grow by this factor in each, within these lengths. Twice the length finds
    /// four times the moves, until it leaves the caches.
    pub list_growth: f64,
    pub fewest_sets: f64,
    pub most_sets: f64,
    /// For each set in a list: the moves that the hash table lets through, and that are costed in full.
    pub matches: f64,
    pub trials: f64,
    /// The states by which sensible regions are found, and from which further parents are drawn.
    pub surveyed: usize,

    // Only the tuned recipe reads the rest.
    /// A heating cools as it goes, down to this share of a soft rise. Cold attempts cost little, and
    /// the cheapest swaps are far below a soft one.
    pub frozen: f64,
    /// Attempts for each site that can move, in the heatings of the first pass.
    pub sweeps: f64,
    /// Heatings grow with this power of the effort. The archive takes the rest.
    pub lengthening: f64,
    /// Every heating ends frozen, so gains say nothing of the temperature. A pass has so many cycles, and
    /// cools by this factor after each.
    pub stages: u32,
    pub cooling: f64,

    /// A state is cycled in a smaller cell that tiles the supercell, as a crystal's is.
    pub smaller_cells: bool,
    pub fewest_sites: f64,
    pub widening_power: f64,
    pub archive_power: f64,
    /// After so many sweeps for each of its sites, such a cell has long forgotten its start.
    pub most_sweeps_per_site: f64,
    /// Half of the starts that find no cell up to this size try so many whose counts are rounded. The
    /// others leave room for orderings that no small cell holds.
    pub small_cell: f64,
    pub near_tilings: f64,

    /// Where all counts are free and there is no lattice, a heating anneals replicas in lanes.
    pub population: bool,
    /// Each of their sweeps costs the same, so they end at this share of a soft rise.
    pub population_frozen: f64,
    /// How strongly low replicas replace high ones. Below 1, more are left to learn from.
    pub selection: f64,
    /// The best takes over the better parts of so many.
    pub transcribed: usize,
    /// They are then renormalised, level by level, and so are the archive's states with so many further
    /// parents.
    pub renormalises: bool,
    pub further_parents: usize,
    /// A level has as many blocks as it can up to this share of the sites, and is dropped above the next.
    pub block_share: f64,
    pub most_blocks: f64,
    /// One anneal solves so few sites.
    pub coarsest: usize,
    /// A level's anneal: the first temperature, the sweeps, and the power of the effort with which they grow.
    pub blocks_hot: f64,
    pub block_sweeps: f64,
    pub block_lengthening: f64,

    /// A run without limits spends a unit of effort for so many sites at least.
    pub sites_per_least_effort: f64,
    /// It gives up after some seconds.
    pub most_effort_times_sites: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            soft: 0.1,
            firm: 0.5,
            hot: 0.3,
            coldest: 0.1,
            starts: 0.1,
            breadth: 2,
            idle_matchings: 8,
            list_growth: 4.0,
            fewest_sets: 500.0,
            most_sets: 200_000.0,
            matches: 0.1,
            trials: 0.005,
            surveyed: 32,
            frozen: 0.08,
            sweeps: 50.0,
            lengthening: 0.6,
            stages: 4,
            cooling: 0.86,
            smaller_cells: true,
            fewest_sites: 16.0,
            widening_power: 0.35,
            archive_power: 0.7,
            most_sweeps_per_site: 4.0,
            small_cell: 100.0,
            near_tilings: 6.0,
            population: true,
            population_frozen: 0.5,
            selection: 0.4,
            transcribed: 4,
            renormalises: true,
            further_parents: 8,
            block_share: 0.7,
            most_blocks: 0.8,
            coarsest: 48,
            blocks_hot: 0.5,
            block_sweeps: 100.0,
            block_lengthening: 0.3,
            sites_per_least_effort: 2.0,
            most_effort_times_sites: 60_000.0,
        }
    }
}
