//! The tuned numbers. They were chosen on QAPLIB.
//!
//! Temperatures are multiples of what a typical swap costs in a local minimum.

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    /// The first temperature. A colder heating does not leave its valley.
    pub hot: f64,
    /// The last, as a share of the first. Where few flows dominate, the rest settle far below those.
    pub coldest: f64,
    /// The swaps that a heating accepts, for each site.
    pub heating_per_site: f64,
    /// A heating that accepts less than one move in so many is too cold to be worth finishing.
    pub attempts_per_move: u64,
    /// The cheapest swaps of a site around which a bounded quench tries cycles of three.
    pub cycle_breadth: usize,

    // Only the tuned recipe reads the rest.
    /// The quench goes on past each minimum by tabu search. Otherwise it is the paper's.
    pub chains: bool,
    /// The swaps for each site that a chain may go without gain, if the entries of each matrix are
    /// of one size. That makes a rough landscape; the more a few dominate, the shorter the chains.
    pub chain_per_site: f64,
    /// The most steps for each site for which a swap is tabu. Short tenures let a chain go in circles.
    pub tenure_per_site: f64,
    /// A state takes the parts in which its parent or a donor is better.
    pub transcription: bool,
    /// Distant states are crossed.
    pub crossing: bool,
    /// From this size on, a problem is searched mainly by crossing. Smaller ones can afford to find
    /// their valleys apart, and crossing draws an archive into the widest.
    pub large_sites: f64,
    /// States that differ on no more than this share of the sites count as copies of each other.
    pub copy_distance: f64,
    /// The factor by which each cycle cools. Large problems need time to order at each temperature.
    pub cooling: f64,
    /// Cycles of each state without any gain that end a pass.
    pub patience: u64,
    /// The first archive of a small problem, and of a large one, whose crossing needs diversity.
    pub small_archive: f64,
    pub large_archive: f64,
    /// A bound on its states times the sites, since a quench costs the cube of the sites.
    pub archive_times_sites: f64,
    /// The growth of the effort from pass to pass, for a small problem and a large one. Without
    /// crossing, a larger archive is no better than more passes.
    pub small_growth: f64,
    pub large_growth: f64,
    /// The cycles in a round of a small problem, where a short round only reloads its states. A
    /// large one is crossed after every cycle.
    pub small_round: f64,
    /// A run without limits spends a unit of effort for so many sites at least.
    pub sites_per_least_effort: f64,
    /// It gives up after some seconds. A pass costs about the cube of the sites.
    pub most_effort_times_cube: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            hot: 0.5,
            coldest: 0.1,
            heating_per_site: 0.5,
            attempts_per_move: 20,
            cycle_breadth: 3,
            chains: true,
            chain_per_site: 2.0,
            tenure_per_site: 0.8,
            transcription: true,
            crossing: true,
            large_sites: 100.0,
            copy_distance: 0.1,
            cooling: 0.975,
            patience: 8,
            small_archive: 6.0,
            large_archive: 16.0,
            archive_times_sites: 2400.0,
            small_growth: 1.2,
            large_growth: 2.0,
            small_round: 4.0,
            sites_per_least_effort: 1.5,
            most_effort_times_cube: 4e6,
        }
    }
}
