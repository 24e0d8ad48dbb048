//! What the engine needs to know about a problem.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::halt::Halt;
use super::operators::{Found, Operator, Outlook, Turn};
use super::plan::{Annealing, Pass, Plan};
use super::proof::Proof;
use super::rises::Rises;
use super::sample::{Sample, rounding};
use super::settings::Settings;
use super::snapshot::{Snapshot, SnapshotReader};
use crate::Result;

pub(super) type Shared<M> = Arc<Sample<<M as Model>::State>>;

/// One heating: Metropolis at `temperature` until either count is reached.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Heating {
    /// In units of the energy.
    pub temperature: f64,
    /// Moves to accept.
    pub accepted: u64,
    /// Moves to try at most, so that heating ends on a cold landscape too.
    pub attempts: u64,
}

impl Heating {
    /// So many `attempts`, however many of them are accepted.
    pub fn sweep(temperature: f64, attempts: u64) -> Self {
        Self { temperature, accepted: attempts, attempts }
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

/// A problem as the method sees it: make a state, heat it, quench it.
///
/// The model is shared by all threads. A workspace holds the *current* state, which is being
/// changed, and its *parent*, to which it can return. Workspaces pass from state to state in no
/// fixed order, so after [`start`](Model::start) or [`load`](Model::load) nothing may depend on what
/// a workspace did before.
///
/// Methods that change the current state return its energy.
pub trait Model: Send + Sync + Sized {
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

    /// Whether two samples of equal energy are the same solution.
    fn same(&self, _a: &Self::State, _b: &Self::State) -> bool {
        true
    }

    /// Which of the optional traits the model has.
    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions::default()
    }
}

/// The optional traits of a model. Name those that it implements:
/// `Extensions { combine: Some(self), ..Extensions::default() }`.
pub struct Extensions<'a, M: Model> {
    /// Without it, a run follows [`Plan::for_size`].
    pub recipes: Option<&'a dyn Recipes<M>>,
    /// Without it, the temperature scale is what a quench gains for each degree of freedom.
    pub calibrate: Option<&'a dyn Calibrate<M>>,
    /// Without it, energies count to twelve digits, and every finite one is feasible.
    pub energies: Option<&'a dyn Energies>,
    /// Without it, every survey is the default one.
    pub regions: Option<&'a dyn SensibleRegions<M>>,
    /// Without it, states learn nothing from each other.
    pub combine: Option<&'a dyn Combine<M>>,
    /// Without it, no energy is proved to be the lowest.
    pub exact: Option<&'a dyn Exact<M>>,
    /// Without it, the passes have all the time.
    pub operators: Option<&'a dyn Operators<M>>,
    /// A plan with a [`SlowCycle`](super::SlowCycle) needs it.
    pub walk: Option<&'a dyn Walk<M>>,
    /// Without it, a run pauses only when an archived state has finished its round.
    pub resume: Option<&'a dyn Resume<M>>,
}

impl<M: Model> Default for Extensions<'_, M> {
    fn default() -> Self {
        Self {
            recipes: None,
            calibrate: None,
            energies: None,
            regions: None,
            combine: None,
            exact: None,
            operators: None,
            walk: None,
            resume: None,
        }
    }
}

/// A model that fits its steps and its defaults to a run.
pub trait Recipes<M: Model = Self> {
    /// The model whose heating, quench and combining are those that the `settings` call for. It has
    /// the same states and energies. A run asks once, and then uses only the answer.
    fn for_run(&self, settings: &Settings) -> Result<M>;

    /// The defaults of one pass.
    fn plan(&self, pass: Pass) -> Plan;

    /// The defaults of the annealing baseline.
    fn annealing(&self) -> Annealing;
}

/// A model that knows or measures the unit of its plan's temperatures.
pub trait Calibrate<M: Model = Self> {
    /// That unit. The current state is a new local minimum, and has to stay so. `gain` is what its
    /// quench has gained for each degree of freedom.
    fn temperature_scale(
        &self,
        work: &mut M::Workspace,
        gain: f64,
        context: &mut Context,
    ) -> Result<f64>;
}

/// A model that knows how exact its energies are, and which of them break a constraint.
pub trait Energies {
    /// Differences from `energy` up to this are rounding.
    fn tolerance(&self, energy: f64) -> f64;

    /// Whether a state of this energy keeps all constraints.
    fn is_feasible(&self, energy: f64) -> bool {
        energy < f64::INFINITY
    }

    /// Whether states that are the [same](Model::same) can differ in energy. The lowest then stands
    /// for them all.
    fn has_unequal_twins(&self) -> bool {
        false
    }
}

/// The paper's acceleration (ii): good states show where heating is worthwhile.
pub trait SensibleRegions<M: Model = Self> {
    /// Compares the archive's states, and the best `earlier` ones, before each round.
    fn survey(&self, archive: &[&Sample<M::State>], earlier: &[&Sample<M::State>]) -> M::Survey;
}

/// The paper's acceleration (iii): a state takes over the good parts of another.
pub trait Combine<M: Model = Self> {
    /// Takes back those changes since the parent that did harm, given the current `energy`.
    fn transcribe(
        &self,
        _work: &mut M::Workspace,
        energy: f64,
        _context: &mut Context,
    ) -> Result<f64> {
        Ok(energy)
    }

    /// The quenched state that takes the place of `receiver`, if there is one. It must be no higher,
    /// unless the `survey` shows that the archive has a lower state which makes the receiver
    /// redundant. The result may not depend on what the workspace did before.
    fn combine(
        &self,
        work: &mut M::Workspace,
        receiver: &Sample<M::State>,
        donor: &Sample<M::State>,
        survey: &M::Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<M::State>>>;
}

/// A model whose lowest states can sometimes be proved.
pub trait Exact<M: Model = Self> {
    /// For a small problem: a way to prove which are its `wanted` lowest states. The `best` one
    /// known may help.
    fn proof(
        &self,
        best: &Sample<M::State>,
        wanted: usize,
        halt: &Halt,
    ) -> Option<Proof<'_, M::State>>;

    /// An energy that no state is below, so that a state which has it needs no other proof.
    fn lower_bound(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

/// A model with further ways to improve the best state. The engine shares the time between them and
/// the passes by what each gains, as adaptive large-neighbourhood search does (Ropke and Pisinger,
/// 2006).
///
/// Seconds are those of the clock if that may steer the run, and else nominal ones.
pub trait Operators<M: Model = Self>: Sync {
    /// Each has its place in this list throughout a run. What it asks for may depend on the
    /// `outlook`.
    fn operators(&self, outlook: &Outlook) -> Vec<Operator>;

    /// Takes one turn, which counts as a cycle. The first turn of a run must find a state.
    fn take_turn(&self, turn: &Turn<M::State>, context: &mut Context) -> Result<Found<M::State>>;
}

/// A model without a deep quench, whose random walk the engine cools slowly instead.
pub trait Walk<M: Model = Self> {
    /// Tries `moves`, which are numbered along the walk, by
    /// [`truncated_metropolis`](super::truncated_metropolis), and adds those that lead uphill to
    /// `rises`. Any state on the way that is no higher than the parent becomes the parent. Returns
    /// the energies of the current state and the parent.
    fn walk(
        &self,
        work: &mut M::Workspace,
        temperature: f64,
        moves: Range<u64>,
        rises: &mut Rises,
        context: &mut Context,
    ) -> Result<(f64, f64)>;
}

/// A model whose workspace can be saved, so that a run can pause between any two cycles, and within
/// a heating, quench, transcription or combining that goes by [`Context::steps`].
///
/// A method that has paused keeps its cursor in the workspace, and its result is ignored. It is
/// called again with the same arguments, on that workspace or on a restored one, and must then do
/// exactly what it would have done without the pause. For the same reason
/// [`store`](Model::store) must not change what comes after it.
pub trait Resume<M: Model = Self> {
    /// Writes all that the coming steps depend on: the states, their caches, and the cursors.
    fn save(&self, work: &M::Workspace, snapshot: &mut Snapshot<M::State>) -> Result<()>;

    /// Reads that back, in the same order.
    fn restore(&self, work: &mut M::Workspace, reader: &mut SnapshotReader<M::State>)
    -> Result<()>;

    /// A digest of whatever gives a snapshot its meaning and may differ between two set-ups of one
    /// problem, such as the order of its rows. Under another digest the paused step begins again.
    fn set_up_digest(&self) -> u64 {
        0
    }
}

pub(super) fn tolerance(model: &impl Model, energy: f64) -> f64 {
    match model.extensions().energies {
        Some(energies) => energies.tolerance(energy),
        None => rounding(energy, 1e-12 * energy.abs()),
    }
}

/// Whether `energy` is lower than `other` by more than rounding.
pub(super) fn is_lower(model: &impl Model, energy: f64, other: f64) -> bool {
    energy < other - tolerance(model, energy)
}

pub(super) fn is_feasible(model: &impl Model, energy: f64) -> bool {
    model.extensions().energies.map_or(energy < f64::INFINITY, |it| it.is_feasible(energy))
}

/// The model to run under `settings`, if that is another.
pub(super) fn for_run<M: Model>(model: &M, settings: &Settings) -> Result<Option<M>> {
    model.extensions().recipes.map(|recipes| recipes.for_run(settings)).transpose()
}
