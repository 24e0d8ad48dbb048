//! The tuned numbers. Temperatures are multiples of the typical spread of the edges at a node.
//!
//! Those of the candidate lists are constants beside their code, since all runs on a route share
//! the lists.

use serde::Deserialize;

/// They belong to the tuned recipe, unless their names say otherwise.
#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    /// By how many spreads the edges of a single greedy tour are blurred. Even a little leaves it
    /// longer after its quench.
    pub single_noise: f64,
    /// The same in an archive, which lives on its variety.
    pub archive_noise: f64,
    /// The same in a one-way archive, whose quench mends less, since it cannot reverse a segment.
    pub one_way_noise: f64,
    /// The share of an archive that is made without the ascent. One missing candidate can otherwise
    /// keep every pass from the optimum.
    pub share_without_ascent: f64,
    /// Whether greedy tours take over the assignment relaxation, where there is one.
    pub assignment_start: bool,
    /// Whether a nearly symmetric problem starts from a tour of the symmetrised one.
    pub symmetrised_start: bool,
    /// The share of an archive that does. With more, it keeps to that problem's wrong turns.
    pub symmetrised_share: f64,
    /// Whether a first tour is made and swept before an ascent that the run may not outlast.
    pub sweep_before_ascent: bool,
    /// Whether that tour is made anew under the penalties, which guide greedy matching well.
    pub rebuild_after_ascent: bool,

    /// A double bridge's cuts lie up to 2 to the power of this many random candidate edges apart:
    /// some six edge lengths, so that the quench after it stays local.
    pub widest_bridge: u32,
    /// At the tuned temperatures, so many attempts all but always find a double bridge.
    pub attempts_per_move: u64,

    /// So often Lin-Kernighan follows its most promising chain for two more cuts; six at most.
    pub realignments: usize,
    /// Whether the quench also tries double bridges, which no chain of Lin-Kernighan finds.
    pub quench_bridges: bool,

    /// The price of a unit of edge entropy at an archive's first temperature.
    pub entropy_price: f64,
    /// The AB-cycles in an E-set at most. Each costs a patching, and brings the child nearer to the
    /// donor.
    pub largest_e_set: usize,
    /// Tours that differ in no more AB-cycles than this swap only one E-set, or they become equal.
    pub few_ab_cycles: usize,
    /// Whether a child of EAX is quenched around its new edges. One-way problems gain by that.
    pub quench_after_eax: bool,
    /// The AB-cycles that are tried before a quench. With it they take some tenths of a second,
    /// several times as long as finding them among a million cities.
    pub ab_cycles_per_batch: usize,
    /// The same for the stretches that the paper's transcription copies.
    pub stretches_per_batch: usize,

    /// The first temperature of a single tour, which has no diversity to keep.
    pub single_hot: f64,
    /// Its lowest, as a share of that. Cold heating accepts only bridges that the quench takes back.
    pub single_coldest: f64,
    /// Its idle stages that end a pass. They are long, so few are enough.
    pub single_patience: u32,
    /// Its stages have a cycle for so many nodes, about those that a cycle touches.
    pub single_nodes_per_cycle: u64,
    /// A stage needs so many cycles to tell whether it gains, or a quarter of a tiny tour's nodes.
    pub shortest_stage: u64,
    /// In the first pass, a gain per cycle below this hands over to an archive.
    pub negligible_gain: f64,
    /// Cycles in a round at most, so that the single tours of several threads are often combined.
    pub longest_round: u64,

    /// The first temperature of an archive: most double bridges are accepted.
    pub archive_hot: f64,
    /// It cools by this every round, slowly enough for good edges to spread through it.
    pub archive_cooling: f64,
    /// Its lowest temperature as a share of the first. Entropy has no price left there.
    pub archive_coldest: f64,
    /// Its idle rounds that end a pass. Each pairs every tour with another donor.
    pub archive_patience: u32,
    /// Each tour has a cycle more in a round for so many nodes, to keep pace with the cost of EAX.
    pub archive_nodes_per_cycle: u64,
    /// Tours of earlier passes are at most a third of an archive, and this many, or they take it over.
    pub most_inherited: usize,

    /// An archive has so many tours for each unit of effort, which cost as much as a first pass.
    pub tours_per_effort: f64,
    /// With less effort an archive would have so few tours that a single one does better.
    pub least_effort_of_archive: f64,
    /// The effort grows so much from a single tour to a dozen, about the fewest from which EAX gains.
    pub first_growth: f64,
    /// And then so much, since the effort that reaches the optimum is unknown.
    pub growth: f64,
    /// Tours of more nodes need all the time at once.
    pub large: usize,
    /// So their effort grows fast, and earlier passes cost a third of the last.
    pub growth_of_large: f64,
    /// A run without limits needs more than a single tour and one small archive.
    pub least_effort: f64,
    /// In either recipe, it gives up at this effort times the nodes, which takes some seconds.
    pub most_effort_times_nodes: f64,
    /// Below so many nodes it gets more, since its passes still have a chance to agree.
    pub confirmable_nodes: f64,
    /// But never more than this, which is plenty for a tiny tour.
    pub most_effort: f64,

    /// The paper's first temperature: most moves to a near neighbour are accepted.
    pub paper_hot: f64,
    /// Its accepted moves in a heating: enough that the quench does not undo them all.
    pub paper_heating_length: u64,
    /// The share of a single tour's heatings that go to the sensible regions. If all did, as in an
    /// archive, it would never leave the places that it last changed.
    pub paper_sensible_share: f64,
    /// Up to this many nodes, it sweeps every tour that it keeps until that is stable, with double
    /// bridges of any size. On a larger tour that would take nearly all the time.
    pub paper_stable_nodes: usize,

    /// Annealing starts where any near neighbour is accepted,
    pub annealing_hot: f64,
    /// and ends where hardly any is.
    pub annealing_cold: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            single_noise: 0.02,
            archive_noise: 1.5,
            one_way_noise: 0.3,
            share_without_ascent: 0.15,
            assignment_start: true,
            symmetrised_start: true,
            symmetrised_share: 0.15,
            sweep_before_ascent: true,
            rebuild_after_ascent: true,

            widest_bridge: 5,
            attempts_per_move: 10,

            realignments: 6,
            quench_bridges: true,

            entropy_price: 1.0,
            largest_e_set: 5,
            few_ab_cycles: 10,
            quench_after_eax: true,
            ab_cycles_per_batch: 16_384,
            stretches_per_batch: 2048,

            single_hot: 30.0,
            single_coldest: 0.25,
            single_patience: 2,
            single_nodes_per_cycle: 16,
            shortest_stage: 20,
            negligible_gain: 0.01,
            longest_round: 20_000,

            archive_hot: 100.0,
            archive_cooling: 0.95,
            archive_coldest: 0.02,
            archive_patience: 5,
            archive_nodes_per_cycle: 4000,
            most_inherited: 4,

            tours_per_effort: 4.0,
            least_effort_of_archive: 1.5,
            first_growth: 3.0,
            growth: 2.0,
            large: 5000,
            growth_of_large: 4.0,
            least_effort: 4.0,
            most_effort_times_nodes: 10_000.0,
            confirmable_nodes: 10_000.0,
            most_effort: 400.0,

            paper_hot: 5.0,
            paper_heating_length: 100,
            paper_sensible_share: 0.5,
            paper_stable_nodes: 1000,

            annealing_hot: 1.0,
            annealing_cold: 0.1,
        }
    }
}
