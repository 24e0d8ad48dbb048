//! What the engine needs to know about a problem.

use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::halt::Halt;
use super::instalment::Instalment;
use super::plan::Plan;
use super::proof::Proof;
use super::rises::Rises;
use super::settings::Settings;
use crate::{Error, Result};

/// The generator. It is named, so that a seed means the same on every platform.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// A state with its energy. Lower is better.
#[derive(Clone, Debug)]
pub struct Sample<S> {
    /// The solution.
    pub state: S,
    /// Its energy.
    pub energy: f64,
}

pub(super) type Shared<M> = Arc<Sample<<M as Model>::State>>;

/// The random stream and the stop signal of one piece of work.
pub struct Context<'a> {
    /// The only source of randomness that a model may use.
    pub rng: Rng,
    /// Work that can last more than some milliseconds polls this, and ends on a valid state.
    pub halt: &'a Halt,
    /// The archive's temperature while it is combined and cycled; otherwise 0.
    pub temperature: f64,
}

impl<'a> Context<'a> {
    /// The stream named by `path`, such as seed, search, round and member.
    pub fn new(path: &[u64], halt: &'a Halt) -> Self {
        let seed = path.iter().fold(0, |seed, step| Rng::seed_from_u64(seed ^ step).random());
        Self { rng: Rng::seed_from_u64(seed), halt, temperature: 0.0 }
    }
}

/// One heating: Metropolis at `temperature` until either count is reached.
#[derive(Clone, Copy, Debug)]
pub struct Heating {
    /// In units of the energy.
    pub temperature: f64,
    /// Moves to accept. Annealing passes `u64::MAX`.
    pub accepted: u64,
    /// Moves to try at most, so that heating ends on a cold landscape too.
    pub attempts: u64,
}

impl Heating {
    /// Metropolis that no count of accepted moves ends.
    pub(crate) fn sweep(temperature: f64, attempts: u64) -> Self {
        Self { temperature, accepted: u64::MAX, attempts }
    }

    /// Whether this is a sweep of simulated annealing, and not the heating of a cycle.
    pub(crate) fn is_sweep(&self) -> bool {
        self.accepted == u64::MAX
    }
}

/// How a new state is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// At random, as the baselines require.
    Random,
    /// By whatever randomised construction serves cycling best.
    Constructed,
}

/// How far a quench has to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The state was quenched before it was heated: what heating touched is enough.
    Touched,
    /// The state is new: everywhere, as deep as pays.
    Everywhere,
    /// Leave no improving move of the whole move class.
    Exhaustive,
}

/// The Metropolis rule for a move that changes the energy by `delta`.
#[inline]
pub fn metropolis(delta: f64, temperature: f64, rng: &mut Rng) -> bool {
    // Beyond 40 T the chance is below the resolution of the random number.
    delta <= 0.0
        || (delta < 40.0 * temperature && {
            let (chance, x) = (rng.random::<f64>(), delta / temperature);
            // The start of the series refuses most moves without the cost of an exponential.
            chance * (1.0 + x + 0.5 * x * x) < 1.0 && chance < (-x).exp()
        })
}

/// In temperatures: the rise that a slow cycle never accepts. Below it the chance is close to
/// Boltzmann's, whose long tail gains nothing and costs a random number for every move.
const CUT_OFF: i32 = 6;

/// The chance that a slow cycle accepts a rise of so many temperatures.
#[inline]
pub(super) fn chance_to_rise(temperatures: f64) -> f64 {
    (1.0 - temperatures / f64::from(CUT_OFF)).max(0.0).powi(CUT_OFF)
}

/// A slow cycle's rule for a move that leads uphill.
#[inline]
pub(crate) fn may_rise(rise: f64, temperature: f64, rng: &mut Rng) -> bool {
    rise < f64::from(CUT_OFF) * temperature
        && rng.random::<f64>() < chance_to_rise(rise / temperature)
}

/// `blur`, unless that could hide a step between whole numbers, or their halves and quarters, where
/// `energy` is one that floats still hold exactly.
#[inline]
pub(crate) fn rounding(energy: f64, blur: f64) -> f64 {
    const FINEST: f64 = 0.125;
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    let hides_steps = blur > FINEST && energy.abs() <= EXACT && (4.0 * energy).fract() == 0.0;
    if hides_steps { FINEST } else { blur }
}

/// Whether `energy` is lower than `other` by more than rounding.
pub(super) fn is_lower(model: &impl Model, energy: f64, other: f64) -> bool {
    energy < other - model.tolerance(energy)
}

/// A problem as the method sees it: make a state, heat it, quench it, combine two.
///
/// The model is shared by all threads. A workspace holds the *current* state, which is being
/// changed, and its *parent*, to which it can return. Workspaces pass from state to state in no
/// fixed order, so after [`start`](Model::start) or [`load`](Model::load), and in
/// [`combine`](Model::combine), nothing may depend on what a workspace did before.
///
/// Methods that change the current state return its energy.
pub trait Model: Send + Sync {
    /// A solution as the archive holds it.
    type State: Send + Sync;
    /// The current state with its caches, and scratch memory.
    type Workspace: Send;
    /// What the archive tells about the problem, such as the sensible regions.
    type Survey: Default + Send + Sync;

    /// The number of degrees of freedom; 0 if there is nothing to search.
    fn size(&self) -> usize;

    /// An empty workspace.
    fn workspace(&self) -> Self::Workspace;

    /// Makes a new, unquenched state the current one. It is valid even if the run is halted.
    fn start(
        &self,
        work: &mut Self::Workspace,
        origin: Origin,
        context: &mut Context,
    ) -> Result<f64>;

    /// The same for the only state of an archive, which need not differ from others.
    #[doc(hidden)]
    fn start_alone(
        &self,
        work: &mut Self::Workspace,
        origin: Origin,
        context: &mut Context,
    ) -> Result<f64> {
        self.start(work, origin, context)
    }

    /// Makes `sample` the current state and the parent. It is an error if it is no state of this
    /// problem: warm starts are checked here.
    fn load(
        &self,
        work: &mut Self::Workspace,
        sample: &Sample<Self::State>,
        context: &mut Context,
    ) -> Result<()>;

    /// Copies out the current state, with an energy free of accumulated rounding.
    fn store(&self, work: &mut Self::Workspace) -> Result<Sample<Self::State>>;

    /// Runs Metropolis on the current state, in the sensible regions if `survey` is given.
    fn heat(
        &self,
        work: &mut Self::Workspace,
        heating: Heating,
        survey: Option<&Self::Survey>,
        context: &mut Context,
    ) -> Result<f64>;

    /// Takes the current state down to a local minimum.
    fn quench(
        &self,
        work: &mut Self::Workspace,
        reach: Reach,
        context: &mut Context,
    ) -> Result<f64>;

    /// Makes the current state the parent.
    fn keep(&self, work: &mut Self::Workspace);

    /// Returns to the parent.
    fn revert(&self, work: &mut Self::Workspace);

    /// Default settings for a pass that may cost `effort` (at least 1) times the first pass.
    fn plan(&self, effort: f64) -> Plan {
        Plan::for_size(self.size(), effort)
    }

    /// The same where the user has fixed how many states are combined: 1 if combining is off.
    fn plan_for_archive(&self, effort: f64, _archive_size: usize) -> Plan {
        self.plan(effort)
    }

    /// The unit of the plan's temperatures, from a new state's energy before and after its quench.
    fn temperature_scale(&self, unquenched: f64, quenched: f64) -> f64 {
        (unquenched - quenched) / self.size().max(1) as f64
    }

    /// Differences from `energy` up to this are rounding.
    fn tolerance(&self, energy: f64) -> f64 {
        rounding(energy, 1e-12 * energy.abs())
    }

    /// Whether two samples of equal energy are the same solution.
    fn same(&self, _a: &Self::State, _b: &Self::State) -> bool {
        true
    }

    /// Compares the archive's states, and the best `earlier` ones, before each round.
    fn survey(
        &self,
        _archive: &[&Sample<Self::State>],
        _earlier: &[&Sample<Self::State>],
    ) -> Self::Survey {
        Self::Survey::default()
    }

    /// Takes back those changes since the parent that did harm, given the current `energy`.
    fn transcribe(
        &self,
        _work: &mut Self::Workspace,
        energy: f64,
        _context: &mut Context,
    ) -> Result<f64> {
        Ok(energy)
    }

    /// A quenched state made of parts of both. It replaces `receiver` unless it is higher.
    fn combine(
        &self,
        _work: &mut Self::Workspace,
        _receiver: &Sample<Self::State>,
        _donor: &Sample<Self::State>,
        _survey: &Self::Survey,
        _context: &mut Context,
    ) -> Result<Option<Sample<Self::State>>> {
        Ok(None)
    }

    /// Whether two states are too alike to share the archive: the higher gives way to a new one.
    ///
    /// Newcomers keep gaining, so a model with rivals must bound its passes by
    /// [`Plan::negligible_gain`].
    fn rivals(&self, _a: &Sample<Self::State>, _b: &Sample<Self::State>) -> bool {
        false
    }

    /// For a small problem: a way to prove which are its `wanted` lowest states. The `best` one
    /// known may help.
    fn proof(
        &self,
        _best: &Sample<Self::State>,
        _wanted: usize,
        _halt: &Halt,
    ) -> Option<Proof<'_, Self::State>> {
        None
    }

    /// Whether a state of this energy keeps all constraints.
    fn is_feasible(&self, energy: f64) -> bool {
        energy < f64::INFINITY
    }

    /// An energy that no state is below, so that a state which has it needs no other proof.
    fn lower_bound(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// The model to run in the place of this one, if the recipe or other settings change it.
    /// Its states and energies must be the same.
    fn adapted_to(&self, _settings: &Settings) -> Option<Self>
    where
        Self: Sized,
    {
        None
    }

    /// [`temperature_scale`](Model::temperature_scale), for a model that must look at the new
    /// state, which is the current one and has to stay so.
    #[doc(hidden)]
    fn measure_scale(
        &self,
        _work: &mut Self::Workspace,
        unquenched: f64,
        quenched: f64,
        _context: &mut Context,
    ) -> Result<f64> {
        Ok(self.temperature_scale(unquenched, quenched))
    }

    /// The temperature that the last heating really had, if the model departs from the one asked.
    #[doc(hidden)]
    fn heated_at(&self, _work: &Self::Workspace, asked: f64) -> f64 {
        asked
    }

    /// For a plan with a slow cycle: tries `moves`, which are numbered along the walk, and counts
    /// those that lead uphill. Any state on the way that is no higher than the parent becomes the
    /// parent. Returns the energies of the current state and the parent.
    #[doc(hidden)]
    fn wander(
        &self,
        _work: &mut Self::Workspace,
        _temperature: f64,
        _moves: Range<u64>,
        _rises: &mut Rises,
        _context: &mut Context,
    ) -> Result<(f64, f64)> {
        Err(Error::invalid("this model has no slow cycle"))
    }

    /// The workspace's count of work, if the model does long work in instalments.
    #[doc(hidden)]
    fn instalment<'w>(&self, _work: &'w mut Self::Workspace) -> Option<&'w mut Instalment> {
        None
    }
}
