//! The tuned numbers of functions. Temperatures are in units of what a quench gains for each variable.
//!
//! A comment gives the reasoning that bounds a number. The value within those bounds is a
//! judgement, tested only as part of the whole search.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Parameters {
    /// Whether some passes are runs of CMA-ES.
    pub cma_es: bool,
    /// The most variables for which that pays: it takes about their square to learn a covariance.
    pub cma_es_variables: usize,
    /// Its first and its largest population, over the usual one. Large ones see past ripples.
    pub cma_es_populations: (f64, f64),
    /// Its first standard deviation, as a share of the bounds: it then reaches most of the way across.
    pub cma_es_width: f64,
    /// Whether a function that proves separable is searched without it.
    pub separability_test: bool,

    /// The first and the largest archive. A large, cold one outlines the funnel by its minima.
    pub archive_sizes: (f64, f64),
    pub temperature: f64,
    /// The height of the ripples is unknown, so seven stages span three powers of ten.
    pub cooling: f64,
    pub coldest: f64,
    /// Evaluations are expensive, so heatings, stages and the wait for a gain are short.
    pub heating_length: u64,
    pub attempts_per_move: u64,
    pub cycles_per_stage: u64,
    pub idle_stages: u32,
    /// For the same reason, a run without limits asks for fewer hits than in other families, and
    /// gives up after five or six passes that grow.
    pub hits: u32,
    pub most_effort: f64,
    /// The share of shifts that go by the difference between two minima. The others find new ground.
    pub difference_share: f64,
    /// While searching, a descent ends when it adds less than this share to its gain. Many rough
    /// quenches find lower minima than a few exact ones.
    pub search_precision: f64,

    /// Whether two minima are combined at all.
    pub crossing: bool,
    /// Whether one first takes over the other's variables singly.
    pub transcription: bool,
    /// The share of the fruitless ones that try the bottom of the fitted funnel. It is the same
    /// point for the whole archive, so a few tries a round are enough.
    pub funnel_share: f64,

    /// The largest archive of atoms. A calculator is slow, so the first pass has one state.
    pub atoms_archive_size: f64,
    pub atoms_idle_stages: u32,
    pub atoms_hits: u32,
    /// The least and the most effort of a run without limits.
    pub atoms_efforts: (f64, f64),
    /// The share of heatings that exchange species. Nothing tells whether order or shape matters more.
    pub exchange_share: f64,
    /// Shifts in a row that seldom leave the atoms in their minimum.
    pub kick_shifts: usize,
    /// The share of kicks and new states that the surrogate makes. The rest find what it cannot.
    pub surrogate_share: f64,
    /// Its cycles for one proposal. Many always end on its own best, and few on anything.
    pub surrogate_cycles: (u32, u32),
    /// The share of its proposals in which species trade places. The others keep the order found.
    pub surrogate_reordering_share: f64,
    /// Whether the quench moves atoms to hollow sites, where there is no surrogate.
    pub site_moves: bool,
    /// So many eV above its parent, a minimum is not worth moving atoms: a few metallic bonds.
    pub hopeless_margin: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            cma_es: true,
            cma_es_variables: 100,
            cma_es_populations: (2.0, 128.0),
            cma_es_width: 0.2,
            separability_test: true,

            archive_sizes: (5.0, 64.0),
            temperature: 0.1,
            cooling: 0.35,
            coldest: 0.001,
            heating_length: 4,
            attempts_per_move: 6,
            cycles_per_stage: 3,
            idle_stages: 4,
            hits: 3,
            most_effort: 31.0,
            difference_share: 0.5,
            search_precision: 0.01,

            crossing: true,
            transcription: true,
            funnel_share: 0.3,

            atoms_archive_size: 8.0,
            atoms_idle_stages: 5,
            atoms_hits: 2,
            atoms_efforts: (3.0, 7.0),
            exchange_share: 0.5,
            kick_shifts: 3,
            surrogate_share: 0.85,
            surrogate_cycles: (2, 16),
            surrogate_reordering_share: 0.3,
            site_moves: true,
            hopeless_margin: 1.0,
        }
    }
}

impl Parameters {
    /// Whether CMA-ES may search so many variables.
    pub fn allows_cma_es(&self, variables: usize) -> bool {
        self.cma_es && (2..=self.cma_es_variables).contains(&variables)
    }
}
