//! The tuned numbers of clusters. Temperatures and energies are in units of a typical bond's depth.
//!
//! A comment gives the reasoning that bounds a number. The value within those bounds is a
//! judgement, tested only as part of the whole search.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Parameters {
    /// Whether new states are grown or carved, and not scattered at random.
    pub constructed_starts: bool,
    /// The chance of yet another regrowth of a new state, which makes one on average.
    pub start_regrowth_chance: f64,

    /// Whether large clusters of one element are carved.
    pub carving: bool,
    /// Up to this size, growth finds the right shape as soon.
    pub most_uncarved: usize,
    /// The share of their new states. Only growth finds the packings that no translation continues.
    pub carved_start_share: f64,
    /// The share of their heatings. The others find the surfaces that break with the packing beneath.
    pub carving_share: f64,
    /// The chance that a squeezed site stays empty, which pays in some large clusters.
    pub vacancy_chance: f64,
    /// From where facets are rough to where only kinks move.
    pub lattice_gas_temperatures: (f64, f64),
    /// For each atom: enough to move whole facets.
    pub lattice_gas_moves: usize,

    /// Whether the tuned heating follows the forces, instead of shifting blindly as the paper's does.
    pub hybrid_heating: bool,
    /// So short a heating must stay above melting to leave its minimum.
    pub hybrid_temperature: f64,
    /// Each trajectory brings half of the thermal energy that is still missing.
    pub hybrid_length: u64,
    /// A Metropolis heating ends far from equilibrium, and has to be much hotter than melting.
    pub metropolis_temperature: f64,
    /// Its accepted shifts for each atom, since shifts shrink with the root of the size. A cluster
    /// begins to leave its minimum where this times the temperature is about 20.
    pub metropolis_length: u64,
    /// The share of those heatings that keep to a spot. The others can change the packing as a whole.
    pub spot_share: f64,
    /// From a surface atom with its neighbours to about two shells around it.
    pub spot_atoms: (usize, usize),
    /// The share of a metal's or mixture's heatings that rebuild it from a part instead, since a
    /// brief one seldom leaves its funnel.
    pub reshaping_share: f64,
    /// The share of those that complete a symmetry. The others regrow the cluster on a fragment.
    pub symmetry_share: f64,

    /// Whether unlike atoms trade places in the quench, and before a tuned heating.
    pub exchanges: bool,
    /// The share of those heatings. Nothing tells whether order or shape matters more.
    pub heating_exchange_share: f64,
    /// The share of a walk's hops. Most of its gains come from those.
    pub hop_exchange_share: f64,
    /// The single exchanges of a trial, on a minimum far from its parent and on one close to it.
    pub single_exchanges: (usize, usize),

    /// Whether the tuned quench spares itself the trials on a minimum far above its parent.
    pub pruning: bool,
    /// Within one bond of its parent, a minimum is worth every trial.
    pub close_margin: f64,
    /// Beyond this it is worth none: moving an atom gains a bond or two.
    pub hopeless_margin: f64,
    /// Both are so many times wider for an alloy, whose heating may leave a whole new surface.
    pub alloy_margin_factor: f64,
    /// Whether the quench moves loose atoms to hollow sites.
    pub dynamic_lattice: bool,
    /// Its steps for each atom, so that every loose one can move several times.
    pub dynamic_lattice_steps: usize,
    /// Whether the quench completes approximate symmetries.
    pub symmetry_trials: bool,
    /// Whether it regrows the cluster on fragments.
    pub regrowth_trials: bool,
    /// About one for each side of the cluster.
    pub regrowths: usize,
    /// Those of an alloy or a carved cluster, which seldom gain without further trials.
    pub alloy_regrowths: usize,
    /// But many find a close-packed metal sooner, so the few states that open a pass get these too.
    pub opening_regrowths: usize,
    /// An alloy's walk from minimum to minimum: long and hot enough to get over a small rise or two.
    pub walk_hops: usize,
    pub walk_temperature: f64,

    /// Whether two states are combined by cut-and-splice.
    pub splicing: bool,
    /// Whether a state whose packing a lower one has too makes room for a new state.
    pub newcomers: bool,

    /// A state for each of the packings that common neighbours tell apart, and a few newcomers.
    pub archive_size: usize,
    /// Small clusters have few packings: there is at most one state for so many atoms.
    pub atoms_per_state: usize,
    /// The first pass has a stage for so many atoms, since more have more surface to put right.
    pub atoms_per_stage: usize,
    pub cycles_per_stage: u64,
    /// The factor from stage to stage, and the share of the first temperature at which it stops:
    /// still above melting.
    pub cooling: f64,
    pub coldest: f64,
    /// The quench alone seldom takes an alloy to the bottom of its funnel, so fewer states get more
    /// cycles before they are compared.
    pub alloy_archive_size: usize,
    pub alloy_cycles_per_round: u64,
    /// A pass costs about the square of the atoms. This over that square is the effort at which a
    /// run without limits gives up, which is after some seconds.
    pub most_effort_times_square: f64,

    /// The paper's archive doubles from pass to pass up to this, since its quenches are expensive.
    pub paper_archive_size: usize,
    pub paper_cycles_per_stage: u64,
    /// After so many idle stages its heating seldom leaves a minimum any more.
    pub paper_idle_stages: u32,
    /// Clusters freeze between these.
    pub annealing_temperatures: (f64, f64),
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            constructed_starts: true,
            start_regrowth_chance: 0.5,

            carving: true,
            most_uncarved: 150,
            carved_start_share: 0.9,
            carving_share: 0.7,
            vacancy_chance: 0.3,
            lattice_gas_temperatures: (0.6, 0.25),
            lattice_gas_moves: 25,

            hybrid_heating: true,
            hybrid_temperature: 0.5,
            hybrid_length: 3,
            metropolis_temperature: 2.0,
            metropolis_length: 20,
            spot_share: 0.6,
            spot_atoms: (8, 32),
            reshaping_share: 0.8,
            symmetry_share: 0.3,

            exchanges: true,
            heating_exchange_share: 0.5,
            hop_exchange_share: 0.6,
            single_exchanges: (2, 4),

            pruning: true,
            close_margin: 1.0,
            hopeless_margin: 4.0,
            alloy_margin_factor: 1.75,
            dynamic_lattice: true,
            dynamic_lattice_steps: 3,
            symmetry_trials: true,
            regrowth_trials: true,
            regrowths: 6,
            alloy_regrowths: 1,
            opening_regrowths: 24,
            walk_hops: 8,
            walk_temperature: 0.3,

            splicing: true,
            newcomers: true,

            archive_size: 8,
            atoms_per_state: 3,
            atoms_per_stage: 8,
            cycles_per_stage: 3,
            cooling: 0.95,
            coldest: 0.7,
            alloy_archive_size: 4,
            alloy_cycles_per_round: 8,
            most_effort_times_square: 40_000.0,

            paper_archive_size: 16,
            paper_cycles_per_stage: 2,
            paper_idle_stages: 5,
            annealing_temperatures: (0.45, 0.15),
        }
    }
}
