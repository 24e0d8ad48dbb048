//! A model's steps on one member of the archive, each of which may leave off and go on later.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::instalment::Bookmark;
use crate::engine::model::{Context, Heating, Model, Origin, Reach, Sample, Shared};
use crate::engine::rises::Rises;

/// A gain from an infinite energy counts as this, so that sums of gains stay finite.
pub const GREATEST_GAIN: f64 = f64::MAX / 1e9;

/// How a task returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Finished,
    /// Its instalment is spent. Called again with the same member, it goes on.
    LeftOff,
}

/// What a quench starts from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Heated {
    /// 0 for a new state.
    pub temperature: f64,
    #[serde(with = "as_bits")]
    pub energy: f64,
}

/// The energies of one cycle.
pub struct Cycle {
    pub heated: Heated,
    pub quenched: f64,
    /// The member's, afterwards.
    pub best: f64,
}

/// Whoever grants the cycles and keeps the books.
pub trait Supervisor<S> {
    /// Whether a member at `energy` gets another cycle.
    fn may_cycle(&self, energy: f64) -> bool;
    fn count(&mut self, cycle: Cycle);
    /// Whether the run has no state yet, so that even an unquenched one is news.
    fn awaits_state(&self) -> bool;
    fn announce(&self, sample: &Arc<Sample<S>>);
    /// Whether a state of this energy is one to keep, beside those that the member has `met`.
    fn collects(&self, met: &[Arc<Sample<S>>], energy: f64) -> bool;
    fn collect(&self, met: &mut Vec<Arc<Sample<S>>>, sample: &Arc<Sample<S>>);
}

/// One place in the archive, during a round.
pub struct Member<S> {
    /// Its best state, set as soon as there is one so that an error cannot lose it.
    pub state: Option<Arc<Sample<S>>>,
    /// The state on which a heating, quench or combining left off, or where a walk has ended.
    pub trial: Option<Arc<Sample<S>>>,
    /// The lowest of its quenched states, if the user wants them.
    pub met: Vec<Arc<Sample<S>>>,
    pub progress: Progress,
}

impl<S> Default for Member<S> {
    fn default() -> Self {
        Self { state: None, trial: None, met: Vec::new(), progress: Progress::default() }
    }
}

impl<S> Clone for Member<S> {
    fn clone(&self) -> Self {
        let Self { state, trial, met, progress } = self;
        Self {
            state: state.clone(),
            trial: trial.clone(),
            met: met.clone(),
            progress: progress.clone(),
        }
    }
}

/// How far a member has come in its round. Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    /// Where the model left off on the trial.
    pub bookmark: Option<Bookmark>,
    /// Set if that was in a quench.
    pub heated: Option<Heated>,
    /// All that comes before the round's cycles is done.
    pub is_cycling: bool,
    /// What the cycles gained, leaving out combining.
    pub cycling_gain: f64,
    /// Set if the state is new: the temperature scale that it shows, or 0.
    pub scale: Option<f64>,
    /// In merging: the next donor, and whether any since the first has brought a gain.
    pub donor: usize,
    pub has_gained: bool,
    /// In a slow cycle: the uphill moves that the walk has met.
    #[serde(skip_serializing_if = "Rises::is_empty")]
    pub rises: Rises,
}

/// A member in a workspace, for one instalment.
pub struct Worker<'a, M: Model> {
    pub model: &'a M,
    pub work: &'a mut M::Workspace,
    pub context: Context<'a>,
    pub member: &'a mut Member<M::State>,
    pub supervisor: &'a mut dyn Supervisor<M::State>,
    /// Whether new states have to show a temperature scale.
    pub needs_scale: bool,
    /// The round has no other member.
    pub is_alone: bool,
    /// The energy of the workspace's parent, if that has yet to be stored as the member's state.
    pub unstored: Option<f64>,
    /// The workspace was loaded with the trial, and so does not know the real parent.
    pub is_resumed: bool,
}

impl<M: Model> Worker<'_, M> {
    /// The member's energy.
    pub fn energy(&self) -> f64 {
        let stored = self.member.state.as_ref().map(|state| state.energy);
        self.unstored.or(stored).unwrap_or(f64::INFINITY)
    }

    pub fn may_cycle(&self) -> bool {
        self.supervisor.may_cycle(self.energy())
    }

    pub fn count(&mut self, cycle: Cycle) {
        self.supervisor.count(cycle);
    }

    /// Runs `cycles` on the member's state, and stores what they keep even if they fail.
    pub fn with_state(&mut self, cycles: impl FnOnce(&mut Self) -> Result<Flow>) -> Result<Flow> {
        let Some(state) = self.member.state.clone() else { return Ok(Flow::Finished) };
        let trial = self.member.trial.take();
        self.is_resumed = trial.is_some();
        self.load(trial.as_ref().unwrap_or(&state))?;
        let flow = cycles(self);
        if flow.is_err() || self.member.trial.is_some() {
            self.model.revert(self.work);
        }
        let Some(energy) = self.unstored.take() else { return flow };
        if energy < state.energy {
            self.member.progress.cycling_gain += (state.energy - energy).min(GREATEST_GAIN);
        }
        let stored = self.store().map(|sample| self.member.state = Some(sample));
        flow.and_then(|flow| stored.map(|()| flow))
    }

    /// Makes a new state, or `given`, the current one. Returns its energy before any quench.
    pub fn start(&mut self, origin: Origin, given: Option<&Shared<M>>) -> Result<f64> {
        if let (Some(trial), Some(heated)) = (self.member.trial.take(), self.member.progress.heated)
        {
            return self.load(&trial).map(|()| heated.energy);
        }
        if let Some(given) = given {
            return self.load(given).map(|()| given.energy);
        }
        let start = if self.is_alone { M::start_alone } else { M::start };
        let energy = start(self.model, self.work, origin, &mut self.context)?;
        if self.supervisor.awaits_state() {
            let first = self.store()?;
            self.supervisor.announce(&first);
        }
        Ok(energy)
    }

    /// `None` if it left off.
    pub fn heat(
        &mut self,
        heating: Heating,
        regions: Option<&M::Survey>,
    ) -> Result<Option<Heated>> {
        if self.member.progress.heated.is_some() {
            return Ok(self.member.progress.heated);
        }
        if self.is_spent() {
            return Ok(None);
        }
        let energy = self.model.heat(self.work, heating, regions, &mut self.context)?;
        let temperature = self.model.heated_at(self.work, heating.temperature);
        Ok((!self.has_left_off()?).then_some(Heated { temperature, energy }))
    }

    /// `None` if it left off.
    pub fn quench(&mut self, heated: Heated, reach: Reach) -> Result<Option<f64>> {
        let energy = self.model.quench(self.work, reach, &mut self.context)?;
        let has_left_off = self.has_left_off()?;
        self.member.progress.heated = has_left_off.then_some(heated);
        Ok((!has_left_off).then_some(energy))
    }

    pub fn transcribe(&mut self, energy: f64) -> Result<f64> {
        self.model.transcribe(self.work, energy, &mut self.context)
    }

    /// Notes the current state, which has `energy`, if it is among the lowest that are wanted.
    pub fn collect(&mut self, energy: f64) -> Result<()> {
        // Most cycles fall back into the state that they left.
        if energy != self.energy() && self.supervisor.collects(&self.member.met, energy) {
            let sample = self.store()?;
            self.supervisor.collect(&mut self.member.met, &sample);
        }
        Ok(())
    }

    /// Makes the current state, which has `energy`, the member's.
    pub fn keep(&mut self, energy: f64) {
        self.model.keep(self.work);
        (self.unstored, self.is_resumed) = (Some(energy), false);
    }

    /// Returns to the member's state.
    pub fn revert(&mut self) -> Result<()> {
        if std::mem::take(&mut self.is_resumed)
            && let Some(state) = self.member.state.clone()
        {
            return self.load(&state);
        }
        self.model.revert(self.work);
        Ok(())
    }

    /// Replaces the member's state by a child of it and `donor`, unless that is higher.
    pub fn combine(&mut self, donor: &Shared<M>, survey: &M::Survey) -> Result<Flow> {
        let trial = self.member.trial.take();
        let Some(receiver) = trial.clone().or_else(|| self.member.state.clone()) else {
            return Ok(Flow::Finished);
        };
        if self.is_spent() || self.context.halt.is_due() {
            return Ok(Flow::LeftOff);
        }
        let child = self.model.combine(self.work, &receiver, donor, survey, &mut self.context)?;
        if self.has_left_off()? {
            return Ok(Flow::LeftOff);
        }
        if let Some(child) = child.map(Arc::new).or(trial) {
            self.adopt_unless_higher(child);
        }
        Ok(Flow::Finished)
    }

    /// Makes the current state the member's unless it is higher, and returns its energy.
    pub fn store_unless_higher(&mut self) -> Result<f64> {
        let sample = self.store()?;
        let energy = sample.energy;
        self.adopt_unless_higher(sample);
        Ok(energy)
    }

    /// Notes what the current state, a new one, shows of the temperature scale.
    pub fn measure_scale(&mut self, unquenched: f64, quenched: f64) -> Result<()> {
        if self.needs_scale {
            let context = &mut self.context;
            let scale = self.model.measure_scale(self.work, unquenched, quenched, context)?;
            self.member.progress.scale = Some(if scale.is_finite() { scale } else { 0.0 });
        }
        Ok(())
    }

    pub fn load(&mut self, sample: &Sample<M::State>) -> Result<()> {
        self.model.load(self.work, sample, &mut self.context)
    }

    pub fn store(&mut self) -> Result<Shared<M>> {
        self.model.store(self.work).map(Arc::new)
    }

    fn adopt_unless_higher(&mut self, sample: Shared<M>) {
        if self.member.state.as_ref().is_none_or(|state| sample.energy <= state.energy) {
            self.member.state = Some(sample);
        }
    }

    fn is_spent(&mut self) -> bool {
        self.model.instalment(self.work).is_some_and(|instalment| instalment.is_spent())
    }

    /// Whether the model has just left off. If so, its current state becomes the trial.
    fn has_left_off(&mut self) -> Result<bool> {
        let bookmark = self.model.instalment(self.work).and_then(|it| it.left_off());
        self.member.progress.bookmark = bookmark;
        if bookmark.is_some() {
            self.member.trial = Some(self.store()?);
        }
        Ok(bookmark.is_some())
    }
}

/// JSON has no infinity, which is the energy of a forbidden state.
pub(super) mod as_bits {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(energy: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(energy.to_bits())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        u64::deserialize(deserializer).map(f64::from_bits)
    }
}
