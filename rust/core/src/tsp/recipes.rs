//! Which heating, quench and combining a run has, and the plans of its passes.
//!
//! The paper heats by the moves of annealing, quenches by the whole move class, and combines by
//! iterative partial transcription. The tuned recipe heats by one double bridge, quenches by
//! Lin-Kernighan, and combines by EAX. Its cycles are so local that they gain nothing from sensible
//! regions, or from a transcription with the parent.

use super::candidates::HUGE;
use super::instance::Graph;
use super::parameters::Parameters;
use crate::engine::{Annealing, Archive, Cooling, Patience, Plan, Recipe, Settings, Stages};

/// The ascent and the first quench take this long on a slow machine.
const SECONDS_PER_NODE: f64 = 12e-6;
/// Memory for the archive, whose states are held twice during a round.
const ARCHIVE_BYTES: usize = 1 << 30;
const BYTES_PER_NODE: usize = 2 * 16;
/// A bound for long runs on small tours, whose effort grows without end.
const LARGEST_ARCHIVE: usize = 2000;
/// Attempts for each node in a sweep of annealing: one for each of its neighbours.
const ATTEMPTS_PER_NODE: u64 = 10;
/// Nodes swept in a round of annealing at least, so that storing the tour costs little.
const NODES_PER_ROUND: u64 = 2000;

/// The quench's move class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moves {
    /// Class a: reversing a segment (2-opt), and shifting a city (Or-opt).
    Simple,
    /// Class b: also rearrangements by three and four cuts, and Lin-Kernighan realignments.
    #[default]
    Full,
}

#[derive(Clone, Copy)]
pub(super) enum HeatingMoves {
    /// 2-opt and Or-opt, all over the tour or its sensible regions.
    OfAnnealing,
    /// Double bridges around one node, so that the quench has little to repair.
    DoubleBridges,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LocalSearch {
    /// The whole move class, by branch and bound among near neighbours.
    WholeClass,
    /// Lin-Kernighan and the double bridge, among the candidates of the lowest alpha.
    LinKernighan,
}

/// How an archived tour takes over parts of another.
#[derive(Clone, Copy)]
pub(super) enum Crossover {
    IterativeTranscription,
    Eax,
}

pub(super) struct Parts {
    pub heating: HeatingMoves,
    pub local_search: LocalSearch,
    pub moves: Moves,
    /// Whether a quenched tour takes back the changes of its cycle that did harm.
    pub transcribes: bool,
    pub crossover: Crossover,
    pub parameters: Parameters,
    /// The run may not outlast the ascent, so its first tour is swept before it.
    pub is_ascent_slow: bool,
    pub is_against_clock: bool,
    /// The user's.
    pub archive_size: Option<usize>,
    /// Whose plans the passes follow.
    plans: Recipe,
    nodes: usize,
}

impl Parts {
    /// The baselines get the paper's parts, so that they compare with it on the same moves.
    pub fn new(nodes: usize, moves: Moves, settings: &Settings, parameters: Parameters) -> Self {
        let is_tuned = settings.is_tuned();
        let (heating, local_search, crossover) = if is_tuned {
            (HeatingMoves::DoubleBridges, LocalSearch::LinKernighan, Crossover::Eax)
        } else {
            (HeatingMoves::OfAnnealing, LocalSearch::WholeClass, Crossover::IterativeTranscription)
        };
        let time = settings.steering_time();
        let is_short = time.is_some_and(|limit| limit < SECONDS_PER_NODE * nodes as f64);
        Self {
            heating,
            local_search,
            moves,
            transcribes: settings.combining && !is_tuned,
            crossover,
            parameters,
            is_ascent_slow: parameters.sweep_before_ascent && (nodes > HUGE || is_short),
            is_against_clock: time.is_some(),
            archive_size: settings.archive_size,
            plans: if is_tuned { Recipe::Tuned } else { Recipe::Paper },
            nodes,
        }
    }

    /// By how many spreads the edges of a greedy tour are blurred.
    pub fn noise(&self, graph: &Graph, is_alone: bool) -> f64 {
        match (is_alone, graph.directed) {
            (true, _) => self.parameters.single_noise,
            (false, false) => self.parameters.archive_noise,
            (false, true) => self.parameters.one_way_noise,
        }
    }

    /// The same for a tour that is begun before the ascent. Only a user's archive of those needs
    /// variety.
    pub fn first_noise(&self, graph: &Graph) -> f64 {
        self.noise(graph, self.archive_size.is_none_or(|size| size == 1))
    }

    pub fn plan(&self, effort: f64) -> Plan {
        match self.plans {
            Recipe::Paper => self.paper_plan(effort),
            Recipe::Tuned => self.tuned_plan(effort),
        }
    }

    /// The rest is the engine's: cooling by 0.9 after an idle stage, and archives of 2, 4, 8 and so on.
    fn paper_plan(&self, effort: f64) -> Plan {
        let (tuning, nodes) = (&self.parameters, self.nodes as u64);
        let mut plan = Plan::for_size(self.nodes, effort);
        plan.archive.size = plan.archive.size.min(self.largest_archive());
        plan.heating_length = (nodes / 2).max(2).min(tuning.paper_heating_length);
        // A stage heats every node a few times.
        let cycles = plan.cooling.cycles_per_stage.max(nodes / tuning.paper_heating_length);
        (plan.cooling.cycles_per_stage, plan.cycles_per_round) = (cycles, cycles);
        plan.cooling.start = Some(tuning.paper_hot);
        plan.stopping.most_effort =
            plan.stopping.most_effort.min(tuning.most_effort_times_nodes / nodes as f64);
        plan
    }

    /// A single tour first, and then ever larger archives.
    fn tuned_plan(&self, effort: f64) -> Plan {
        let (tuning, nodes) = (&self.parameters, self.nodes as f64);
        let mut plan = Plan::for_size(self.nodes, effort);
        let is_first = effort < tuning.least_effort_of_archive;
        let tours = if is_first { 1 } else { (tuning.tours_per_effort * effort) as usize };
        let size = self.archive_size.unwrap_or(tours.min(self.largest_archive()));
        let inherited = if size == 1 { 1 } else { (size / 3).min(tuning.most_inherited) };
        plan.archive = Archive { size, inherited };
        (plan.heating_length, plan.attempts_per_move) = (1, tuning.attempts_per_move);
        plan.cooling = match size {
            1 => self.single_cooling(effort, plan.cooling),
            _ => self.archive_cooling(),
        };
        // A round is a stage, unless that is long or the user has made it longer.
        plan.cycles_per_round =
            plan.cycles_per_round.max(plan.cooling.cycles_per_stage.min(tuning.longest_round));
        plan.growth = if self.nodes > tuning.large {
            tuning.growth_of_large
        } else if is_first {
            tuning.first_growth
        } else {
            tuning.growth
        };
        let most = tuning.most_effort_times_nodes * (tuning.confirmable_nodes / nodes).max(1.0);
        plan.stopping.most_effort = (most / nodes).min(tuning.most_effort);
        plan.stopping.least_effort = tuning.least_effort;
        plan
    }

    fn single_cooling(&self, effort: f64, usual: Cooling) -> Cooling {
        let (tuning, nodes) = (&self.parameters, self.nodes as u64);
        let shortest = tuning.shortest_stage.min(1 + nodes / 4);
        let cycles = (effort * (nodes / tuning.single_nodes_per_cycle).max(shortest) as f64) as u64;
        let gain_per_cycle = tuning.negligible_gain / (effort * effort);
        Cooling {
            start: Some(tuning.single_hot),
            coldest: tuning.single_coldest,
            cycles_per_stage: cycles,
            stages: Stages::CoolWhenIdle(Patience {
                idle_stages: tuning.single_patience,
                negligible_gain: gain_per_cycle * cycles as f64 / tuning.single_hot,
            }),
            ..usual
        }
    }

    fn archive_cooling(&self) -> Cooling {
        let tuning = &self.parameters;
        Cooling {
            start: Some(tuning.archive_hot),
            factor: tuning.archive_cooling,
            coldest: tuning.archive_coldest,
            cycles_per_stage: 1 + self.nodes as u64 / tuning.archive_nodes_per_cycle,
            stages: Stages::CoolSteadily(Patience::of(tuning.archive_patience)),
        }
    }

    pub fn annealing(&self) -> Annealing {
        Annealing {
            hot: self.parameters.annealing_hot,
            cold: self.parameters.annealing_cold,
            sweep: ATTEMPTS_PER_NODE * self.nodes as u64,
            sweeps_per_round: (NODES_PER_ROUND / self.nodes as u64).max(1),
            ..Annealing::for_size(self.nodes)
        }
    }

    fn largest_archive(&self) -> usize {
        (ARCHIVE_BYTES / (BYTES_PER_NODE * self.nodes)).clamp(1, LARGEST_ARCHIVE)
    }
}
