//! The tuned numbers of spin systems.
//!
//! Temperatures are in units of the system's temperature scale. Seconds are nominal: they are worked
//! out from the size of the system, since a clock would make runs unrepeatable.

use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    // Parts of the tuned recipe that can be switched off.
    /// Spins with up to three neighbours are eliminated from a graph.
    pub elimination: bool,
    /// The highest replicas of a random graph give way to the lowest.
    pub resampling: bool,
    /// Long heatings of small whole couplings have 256 replicas in bits, instead of 32 in bytes.
    pub multi_spin_coding: bool,
    /// Good replicas are tied into blocks, which are heated in their turn.
    pub renormalisation: bool,
    /// A large random graph is annealed as one replica.
    pub single_replica: bool,
    /// A trial cooling lowers the temperature scale where penalties inflate the fields.
    pub trial_cooling: bool,
    /// The temperature falls within a heating.
    pub falling_temperature: bool,
    /// States of a glass are combined, by transplanting groups of sites.
    pub transplants: bool,
    /// A glass that orders in domains is also quenched by droplets.
    pub droplets: bool,

    /// The most sites that a quench changes at once. More cycles gain more than deeper quenches.
    pub quench_depth: usize,
    /// A heating has to begin well above the freezing point that a short trial shows: by this factor.
    pub freezing_margin: f64,
    pub trial_margin: f64,

    // Passes of free spins, whose heatings are whole annealings.
    /// A spin glass freezes at or somewhat below the typical field, and later stages stay near that.
    pub flips_start: f64,
    pub flips_cooling: f64,
    pub flips_coldest: f64,
    /// The first heating is short in both senses, so that even a huge problem soon has a fair answer.
    pub first_seconds: f64,
    pub first_sweeps: f64,
    /// With fewer sweeps a ramp is no annealing.
    pub fewest_sweeps: f64,
    /// Past this, effort goes into more heatings, since one long one is all or nothing.
    pub most_sweeps_per_site: f64,
    /// The longest heating that does not go by the clock. It bounds what a cycle of `max_cycles`
    /// costs, and what a time limit can cut off before it is cold.
    pub longest_heating_seconds: f64,
    /// On a lattice, much of the gain comes from combining the replicas after a heating, so effort
    /// goes into more cycles sooner.
    pub longest_lattice_heating_seconds: f64,
    /// The heatings of one state of a lattice in a pass. Further effort goes into more passes.
    pub most_lattice_stages: f64,
    /// With this growth of the effort, all earlier passes together cost a third of the last.
    pub flips_growth: f64,
    /// The longest heating nearly always ends in the widest valley, which need not be the deepest.
    /// So it takes turns with a pass of so many short ones.
    pub short_heatings: usize,
    /// The heatings of a run without limits take at least this long,
    pub least_seconds: f64,
    /// and have the square of the sites over this in sweeps, since the time to a ground state grows
    /// much faster than the size.
    pub squared_sites_per_sweep: f64,
    /// Where a graph's states can be cut into blocks, long heatings agree on the widest valley, while
    /// the blocks of many short ones add up to the deepest. Such a graph gets more sweeps, in passes
    /// that hardly grow, if they take no longer than this.
    pub most_gathering_seconds: f64,
    pub squared_sites_per_gathering_sweep: f64,
    pub gathering_growth: f64,
    /// It gives up after this long, or after so many times the effort of its first pass if that is more.
    pub most_seconds: f64,
    pub fewest_passes: f64,

    // Heatings of a graph.
    /// A heating ends here, where hardly an uphill flip is accepted,
    pub ramp_end: f64,
    /// but no lower than its start over this, so that a hot start is felt for long.
    pub ramp_range: f64,
    /// Sweeps at zero temperature end it, so that replicas are ranked near their minima: this share.
    pub settling_share: f64,
    /// Sweeps between two resamplings, at least, since ranking the replicas costs several.
    pub shortest_resampling_interval: u64,
    /// A heating resamples at most once for so many sites, in lanes and under multi-spin coding: the
    /// energies of a small graph's replicas differ more by chance.
    pub lane_sites_per_resampling: u64,
    pub multi_spin_sites_per_resampling: u64,
    /// One replica in so many is replaced at a time. A small share leaves the population its variety.
    pub replicas_per_replaced: usize,
    /// Multi-spin coding takes heatings of at least so many sweeps, and of one for so many sites. In
    /// a shorter one, twice the sweeps gain more than eight times the replicas.
    pub multi_spin_sweeps: u64,
    pub multi_spin_sites_per_sweep: u64,
    /// From so many sites and entries on, replicas no longer fit the cache.
    pub single_replica_sites: usize,
    pub single_replica_entries: usize,
    /// Below this mean degree, elimination gains more than a single replica does.
    pub single_replica_degree: f64,
    /// Where the sweeps' rounding loses the small couplings, replicas are quenched one by one for so
    /// long at most, which would otherwise dwarf the heating of a large graph.
    pub unrounded_seconds: f64,
    /// The worse half of them first get so many sweeps without rounding, which misleads all alike.
    pub unrounded_sweeps: u64,

    // Combining on a graph.
    /// The lowest replicas give their parts. Each costs a pass over all edges, and the higher ones
    /// have ever less to give.
    pub donor_replicas: usize,
    /// The blocks of each level number at most this share of the sites of the level below, so that
    /// all levels together have less than twice the sites of the graph.
    pub block_share: f64,
    /// Blocks are heated over about the range of the sites, in units of their own typical field.
    pub blocks_hot: f64,
    pub blocks_cold: f64,
    /// Large blocks have large fields, but the gains are still those of single couplings. This bound
    /// on the ratio of the two temperatures keeps a share of the sweeps where such gains are felt.
    pub blocks_range: f64,
    /// Blocks repay a long heating only on a lattice. Elsewhere they get so many sweeps at most,
    pub scattered_block_sweeps: u64,
    /// and so long for all levels, which keep most edges and so become no cheaper.
    pub scattered_block_seconds: f64,

    // Dense couplings, and the glass.
    /// The share of its temperature at which a long heating by flips ends: as on a graph.
    pub dense_ramp_end: f64,
    /// The same for a short heating by hops, whose moves must still be accepted at its end.
    pub hops_ramp_end: f64,
    /// From 0.2 to 0.08 of the bond between neighbours in six steps, over which a glass freezes.
    pub hops_start: f64,
    pub hops_cooling: f64,
    pub hops_coldest: f64,
    /// An eighth of an active set: enough to leave a valley, too few to forget the state.
    pub hops_per_heating: u64,
    /// A system has at most one hop for so many sites, or a small one would forget its state.
    pub sites_per_hop: u64,
    /// A refusal costs far less than a hop or a quench, so the cap can be generous.
    pub attempts_per_move: u64,
    /// Cycles in one active set, which repay the gathering of its matrix.
    pub cycles_per_active_set: u64,
    /// A disputed site counts as cheaper by the bond between neighbours, and so precedes nearly all.
    pub disputed_bonus: f64,
    /// Chance lets every active set take in other sites. It stays well below the bonus.
    pub active_set_jitter: f64,
    /// Transplants tried in a window, at most, so that combining costs no more than a round's cycles.
    pub transplants_per_window: u64,
    /// The sites of all states of the first archive. Quenching more would delay the first cycle long.
    pub first_archive_sites: f64,
    /// Beyond so many states, effort goes into more passes.
    pub largest_archive: usize,
    /// Small archives often succeed, so they grow slowly.
    pub hops_growth: f64,
    /// A run without limits has three passes that grow,
    pub hops_least_effort: f64,
    /// and gives up after some seconds: at this effort over the square of the sites.
    pub hops_effort_times_pairs: f64,
    /// Below this disorder a lattice orders in domains. Up to 0.3 both kinds of cycle do well.
    pub domain_disorder: f64,
    /// A cycle among domains melts a whole active set, at this first temperature.
    pub domains_start: f64,
    pub domains_attempts_per_move: u64,
    /// A droplet is grown for so many sites of an active set.
    pub sites_per_droplet: usize,
    /// One that costs so many bonds between neighbours hardly ever comes down again.
    pub hopeless_droplet_cost: f32,

    // The paper's recipe, for which the paper gives no numbers.
    /// The first temperature of flips. With one accepted flip for each site it gives the largest
    /// cuts; more would no longer be a brief heating.
    pub paper_flips_start: f64,
    /// The hops in a heating. From 25 to 100 they differ by little more than the noise.
    pub paper_hops: u64,
    /// Below this share of the first temperature, the quench takes back nearly every heating.
    pub paper_coldest: f64,
    /// Idle stages that end a pass: half the engine's, since a four-site quench is expensive.
    pub paper_idle_stages: u32,

    /// The baseline anneals free spins from just above freezing to where hardly an uphill flip is
    /// accepted, and a glass to where only the softest hops are left.
    pub flips_annealing: (f64, f64),
    pub hops_annealing: (f64, f64),
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            elimination: true,
            resampling: true,
            multi_spin_coding: true,
            renormalisation: true,
            single_replica: true,
            trial_cooling: true,
            falling_temperature: true,
            transplants: true,
            droplets: true,

            quench_depth: 2,
            freezing_margin: 3.0,
            trial_margin: 0.0,

            flips_start: 0.75,
            flips_cooling: 0.8,
            flips_coldest: 0.6,
            first_seconds: 0.2,
            first_sweeps: 100.0,
            fewest_sweeps: 10.0,
            most_sweeps_per_site: 8.0,
            longest_heating_seconds: 2.0,
            longest_lattice_heating_seconds: 0.4,
            most_lattice_stages: 20.0,
            flips_growth: 4.0,
            short_heatings: 4,
            least_seconds: 0.003,
            squared_sites_per_sweep: 50.0,
            most_gathering_seconds: 2.0,
            squared_sites_per_gathering_sweep: 7.0,
            gathering_growth: 1.02,
            most_seconds: 3.0,
            fewest_passes: 10.0,

            ramp_end: 0.15,
            ramp_range: 8.0,
            settling_share: 0.005,
            shortest_resampling_interval: 60,
            lane_sites_per_resampling: 50,
            multi_spin_sites_per_resampling: 25,
            replicas_per_replaced: 6,
            multi_spin_sweeps: 1000,
            multi_spin_sites_per_sweep: 4,
            single_replica_sites: 15_000,
            single_replica_entries: 400_000,
            single_replica_degree: 4.5,
            unrounded_seconds: 1.0,
            unrounded_sweeps: 3,

            donor_replicas: 8,
            block_share: 0.65,
            blocks_hot: 0.8,
            blocks_cold: 0.2,
            blocks_range: 12.0,
            scattered_block_sweeps: 300,
            scattered_block_seconds: 1.5,

            dense_ramp_end: 0.2,
            hops_ramp_end: 0.4,
            hops_start: 0.2,
            hops_cooling: 0.85,
            hops_coldest: 0.4,
            hops_per_heating: 40,
            sites_per_hop: 4,
            attempts_per_move: 200,
            cycles_per_active_set: 30,
            disputed_bonus: 1.0,
            active_set_jitter: 0.3,
            transplants_per_window: 60,
            first_archive_sites: 4e4,
            largest_archive: 128,
            hops_growth: 1.5,
            hops_least_effort: 4.0,
            hops_effort_times_pairs: 1e8,
            domain_disorder: 0.2,
            domains_start: 0.15,
            domains_attempts_per_move: 50,
            sites_per_droplet: 5,
            hopeless_droplet_cost: 1.3,

            paper_flips_start: 0.7,
            paper_hops: 50,
            paper_coldest: 0.4,
            paper_idle_stages: 5,

            flips_annealing: (0.9, 0.12),
            hops_annealing: (0.2, 0.02),
        }
    }
}
