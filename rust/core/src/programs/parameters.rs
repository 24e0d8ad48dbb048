//! The tuned numbers. They suit programs of QPLIB, quadratic knapsacks, independent sets, coverings,
//! partitionings, assignments and depot problems, in runs of about a second. Those of the operators
//! suit models of MIPLIB and everyday ones of planning, in runs of five to ten.

use serde::Deserialize;

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    // Parts that can be switched off.
    /// New states are built greedily from zero, and not drawn at random.
    pub greedy_start: bool,
    /// A tuned heating cools as it goes.
    pub falling_temperature: bool,
    /// It takes the variables in turn, with thresholds from a table, which spares two random numbers
    /// and a logarithm for each attempt.
    pub ordered_sweeps: bool,
    /// It draws the holder of a plain one-hot group from all members at once.
    pub heat_bath: bool,
    /// It remembers its lowest state, to which the quench returns if it ends higher.
    pub lowest_state: bool,
    /// In a heating, a move that is refused is tried again with a partner that makes room for it.
    pub heating_pairs: bool,
    /// In a tuned one, that partner is mostly a member of the row that has moved lately.
    pub recent_partners: bool,
    /// And since pairs are expensive to price, a variable whose last was far off skips some.
    pub pair_backoff: bool,
    /// A row that stays broken in a heating gains weight against the others.
    pub row_weighting: bool,
    /// The quench ends with ejection chains, if the move class has them.
    pub quench_chains: bool,
    /// The share of the tuned heatings that keep to the sensible regions. Coverings gain by them,
    /// and independent sets lose.
    pub sensible_share: f64,
    /// The share of an interlocked program's tuned heatings that go by ejection chains. Single moves
    /// seldom keep its rows, but are much cheaper.
    pub chained_heatings: f64,

    // The prices of broken rows.
    /// The first prices over their estimate. Prices that start low would melt the state.
    pub first_price_level: f64,
    /// A group's row starts more expensive by this factor, since swaps have no need to break it.
    pub group_emphasis: f64,
    /// A sum's price doubles when it is missed by one over this many coefficients, so that gains
    /// that grow with each other, as in a quadratic knapsack, cannot run away from it.
    pub curvature: f64,
    /// After a sweep, each broken row's weight grows by this factor. Coverings want more, and
    /// independent sets less.
    pub weight_growth: f64,
    /// And all prices change by up to this share, which lets them keep up with the temperature.
    pub price_step: f64,
    /// In a repair, the weight of a row that no move mends at a gain grows by this factor.
    pub repair_growth: f64,
    /// The rows that should be broken at a time. A lone row should be so half of the time.
    pub fewest_broken: f64,
    /// Of many rows, this share more.
    pub broken_share: f64,

    // The heating.
    /// The paper's heatings nearly always keep to the sensible regions.
    pub paper_sensible_share: f64,
    /// A falling temperature starts at least this many times as high as it ends.
    pub least_fall: f64,
    /// Where groups may be broken, one in so many of their members' attempts is a lone flip.
    pub lone_flips: usize,
    /// A variable skips one pair for every so many temperatures that its last would have cost,
    pub backoff_cost: f64,
    /// up to so many.
    pub longest_backoff: f64,

    // The quench.
    /// Of a long row or group, so many members are looked at, from a random one on.
    pub window: usize,
    /// A descent scans rows up to this length whole.
    pub longest_scanned: usize,
    /// The idle steps that end a repair if there is a feasible state to fall back on.
    pub repair_patience: usize,
    /// Without one the repair is the search: it gets twice as many, and so many for each row,
    pub patience_per_row: usize,
    /// up to this limit.
    pub most_patience: usize,
    /// A chain begins with the cheapest of up to so many moves.
    pub chain_candidates: usize,
    /// It may make so many moves, and two more for each row that it has had broken at a time,
    pub chain_length: usize,
    /// up to this limit.
    pub longest_chain: usize,
    /// The work that chains may do without a gain, as a share of the heating's.
    pub chain_share: f64,
    /// The first quench of a state has had no heating, and counts the work of so many sweeps instead.
    pub first_chain_sweeps: u64,
    /// Chains that keep gaining get so many times that work in all. The next heating gains faster.
    pub most_chain_work: u64,

    // The range of temperatures.
    /// The trial cooling starts at twice the rise that this share of the variables can get away for.
    pub rise_quantile: f64,
    /// On a linear program it is given up after the work of so many sweeps, or these nominal seconds.
    pub trial_sweeps: u64,
    pub trial_seconds: f64,
    /// The program is then taken to melt and to freeze at these shares of that first temperature. So
    /// is a permutation, which repairs keep shaking, so that its trial would show only noise.
    pub untried_melting: f64,
    pub untried_frozen: f64,
    /// A large problem goes on gaining from time alone, so melting over freezing is at most this.
    pub widest_range: f64,
    /// If the objective changes in steps, next to nothing climbs one below this share of it.
    pub share_of_quantum: f64,

    // The tuned plan.
    /// Sweeps in the heatings of the first pass.
    pub sweeps: f64,
    /// Tiny problems count as having so many variables, so that a run without limits does not end
    /// after microseconds.
    pub fewest_variables: usize,
    /// Heatings grow with this power of the effort, and the archive with the rest.
    pub length_exponent: f64,
    /// A small problem has long forgotten its start after so many, and gains more from further states.
    pub most_sweeps_per_variable: f64,
    pub largest_archive: usize,
    /// A heating also ends when one in so many of its attempts has been accepted. It is few, so
    /// that moves along plateaus do not cut it short.
    pub attempts_per_move: u64,
    /// In melting temperatures. Every heating ends frozen, so a few short stages from just above
    /// melting are enough.
    pub start_temperature: f64,
    pub cooling: f64,
    pub stages: u32,
    pub cycles_per_stage: u64,
    /// Melting is only known to a factor of two. So later passes, which can afford it, start hotter
    /// by this power of the effort, up to a limit, and end as cold.
    pub reheating_exponent: f64,
    pub most_reheating: f64,
    /// A run without limits has five passes that grow by this factor,
    pub growth: f64,
    pub least_effort: f64,
    /// and gives up after some seconds.
    pub most_effort_times_variables: f64,

    // Parts for linear programs that can be switched off.
    /// On a linear program, operators take turns with the passes.
    pub operators: bool,
    /// The exact solver takes part.
    pub exact_solver: bool,

    // The time of each operator over that of the passes, while none gains.
    pub weighting_share: f64,
    pub exact_cover_share: f64,
    pub dive_share: f64,
    pub tree_share: f64,
    /// The kinds of region that apply split their time, so that these count by their mean.
    pub rounding_share: f64,
    pub relaxed_share: f64,
    pub disputed_share: f64,
    pub linked_share: f64,
    pub rows_share: f64,
    pub switches_share: f64,
    pub window_share: f64,
    /// In a run without limits, that of the tree is so many times larger.
    pub proving_factor: f64,
    /// That of the solver where no variable is whole.
    pub all_real_share: f64,
    /// If a logical program leaves a larger gap than this, the shares of the row-weighting search and of the
    /// solver change by these factors.
    pub blind_gap: f64,
    pub blind_weighting: f64,
    pub blind_solver: f64,
    /// The solver is not even loaded for a run that ends within so many seconds.
    pub solver_delay: f64,
    /// Its first turns cannot be cut short, and wait for so many seconds more for each entry.
    pub relaxation_delay: f64,
    pub exact_relaxation_delay: f64,
    pub tree_delay: f64,
    /// The tree waits so many times as long if the relaxation is hard, since it solves many.
    pub hard_delay: f64,
    /// If no method has solved it, only the tree's presolve can still help, and it waits less.
    pub unsolved_delay: f64,

    // The searches that need no solver.
    /// A turn takes the work of so many sweeps, and this share of all earlier turns, up to a limit.
    pub first_turn_sweeps: u64,
    pub turn_growth: f64,
    pub longest_turn_seconds: f64,
    /// The search for an exact cover has these sweeps instead.
    pub exact_cover_sweeps: u64,
    /// A row-weighting search that keeps gaining may take as long as the run so far, or this for each entry.
    pub weighting_seconds_per_entry: f64,
    /// An objective that does not go in steps is held below the best by this share.
    pub least_relative_gain: f64,
    /// With more broken rows than this, only mends that gain are made.
    pub few_broken: usize,
    /// The share of its harmful mends that a breakout makes.
    pub forced_mends: f64,
    /// Its variables then rest for up to so many steps.
    pub longest_tabu: usize,
    /// At this mean, all weights shrink.
    pub heaviest_mean_weight: f64,
    /// Nominal nanoseconds for choosing a move that lowers the objective, and one that mends.
    pub saving_work: usize,
    pub mending_work: usize,
    /// The prices leave it between so many variables for each row.
    pub core_per_row: (f64, f64),

    // The exact solver.
    /// A quick relaxation takes this long, or this for each entry.
    pub relaxation_seconds: f64,
    pub relaxation_seconds_per_entry: f64,
    /// Against the clock, the tree pauses after this long.
    pub tree_slice_seconds: f64,
    /// Otherwise the first takes this long, and each later one so many times all before it.
    pub first_tree_seconds: f64,
    pub tree_growth: f64,
    /// The first region has so many whole variables, or this share of all.
    pub first_region: f64,
    pub first_region_share: f64,
    pub largest_region_share: f64,
    /// The logarithm of its size first changes by this.
    pub region_growth: f64,
    /// It takes this long and this for each entry, or else this share of the run so far.
    pub region_seconds: f64,
    pub region_seconds_per_entry: f64,
    pub region_time_share: f64,
    /// A region of switches gets so many times as long, since it holds all other variables too.
    pub switches_patience: f64,
    /// The share of the regions in which wide whole variables are real at first,
    pub relaxed_wide: f64,
    /// and of those that begin where the state loses most against the relaxation.
    pub costly_regions: f64,
    /// The logarithm of a price is blurred by up to this.
    pub price_noise: f64,
    /// A dive takes this share of the run so far, or this for each entry.
    pub dive_time_share: f64,
    pub dive_seconds_per_entry: f64,
    /// It takes at least so many times as long as its first relaxation.
    pub dive_relaxations: f64,
    /// It rounds this share of the fractional variables at a time.
    pub dive_step: f64,
    /// After the first dive, their order is blurred by this.
    pub dive_noise: f64,
    /// The share of its steps that it keeps if it fails.
    pub dive_kept: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            greedy_start: true,
            falling_temperature: true,
            ordered_sweeps: true,
            heat_bath: true,
            lowest_state: true,
            heating_pairs: true,
            recent_partners: true,
            pair_backoff: true,
            row_weighting: true,
            quench_chains: true,
            sensible_share: 0.3,
            chained_heatings: 0.5,

            first_price_level: 2.0,
            group_emphasis: 4.0,
            curvature: 0.25,
            weight_growth: 1.04,
            price_step: 0.1,
            repair_growth: 1.25,
            fewest_broken: 0.5,
            broken_share: 0.008,

            paper_sensible_share: 0.9,
            least_fall: 1.6,
            lone_flips: 8,
            backoff_cost: 8.0,
            longest_backoff: 15.0,

            window: 64,
            longest_scanned: 256,
            repair_patience: 100,
            patience_per_row: 10,
            most_patience: 20_000,
            chain_candidates: 3,
            chain_length: 12,
            longest_chain: 200,
            chain_share: 0.05,
            first_chain_sweeps: 10,
            most_chain_work: 20,

            rise_quantile: 0.7,
            trial_sweeps: 60,
            trial_seconds: 0.4,
            untried_melting: 0.25,
            untried_frozen: 0.03,
            widest_range: 32.0,
            share_of_quantum: 0.125,

            sweeps: 32.0,
            fewest_variables: 128,
            length_exponent: 0.6,
            most_sweeps_per_variable: 8.0,
            largest_archive: 64,
            attempts_per_move: 3,
            start_temperature: 1.2,
            cooling: 0.7,
            stages: 5,
            cycles_per_stage: 2,
            reheating_exponent: 0.2,
            most_reheating: 2.0,
            growth: 3.0,
            least_effort: 121.0,
            most_effort_times_variables: 500_000.0,

            operators: true,
            exact_solver: true,

            weighting_share: 1.3,
            exact_cover_share: 3.0,
            dive_share: 0.4,
            tree_share: 2.0,
            rounding_share: 3.0,
            relaxed_share: 3.0,
            disputed_share: 3.0,
            linked_share: 3.0,
            rows_share: 3.0,
            switches_share: 6.0,
            window_share: 9.0,
            proving_factor: 3.0,
            all_real_share: 100.0,
            blind_gap: 0.25,
            blind_weighting: 2.0,
            blind_solver: 0.2,
            solver_delay: 0.01,
            relaxation_delay: 1.5e-6,
            exact_relaxation_delay: 5e-6,
            tree_delay: 3e-5,
            hard_delay: 3.0,
            unsolved_delay: 0.3,

            first_turn_sweeps: 10,
            turn_growth: 0.8,
            longest_turn_seconds: 2.0,
            exact_cover_sweeps: 60,
            weighting_seconds_per_entry: 1e-5,
            least_relative_gain: 0.0001,
            few_broken: 100,
            forced_mends: 0.1,
            longest_tabu: 3,
            heaviest_mean_weight: 1000.0,
            saving_work: 4000,
            mending_work: 4000,
            core_per_row: (3.0, 10.0),

            relaxation_seconds: 0.15,
            relaxation_seconds_per_entry: 7e-7,
            tree_slice_seconds: 0.1,
            first_tree_seconds: 0.3,
            tree_growth: 3.0,
            first_region: 300.0,
            first_region_share: 0.3,
            largest_region_share: 0.8,
            region_growth: 0.6,
            region_seconds: 0.1,
            region_seconds_per_entry: 5e-7,
            region_time_share: 0.04,
            switches_patience: 10.0,
            relaxed_wide: 0.75,
            costly_regions: 0.6,
            price_noise: 0.7,
            dive_time_share: 0.2,
            dive_seconds_per_entry: 1e-5,
            dive_relaxations: 3.5,
            dive_step: 0.03,
            dive_noise: 0.3,
            dive_kept: 0.6,
        }
    }
}
