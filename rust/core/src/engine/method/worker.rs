//! Calls a model's steps for one member of the archive, and remembers where one has paused.
//!
//! A task that has paused is simply called again. The steps that it has finished then give their
//! earlier answers, and the model goes on with the one that it has not.

use std::any::type_name;
use std::hash::Hash;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::member::Member;
use crate::engine::context::Context;
use crate::engine::meter::Meter;
use crate::engine::model::{Heating, Model, Origin, Reach, Resume, Shared};
use crate::engine::sample::Sample;
use crate::engine::settings::{Method, Settings};
use crate::engine::snapshot::Snapshot;
use crate::{Error, Result};

/// A gain from an infinite energy counts as this, so that sums of gains stay finite.
pub const GREATEST_GAIN: f64 = f64::MAX / 1e9;

/// Why a task returns unfinished.
pub enum Stop {
    /// Its time slice is over. Called again, it goes on.
    Paused,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Flow<T = ()> = std::result::Result<T, Stop>;

/// What a quench starts from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Heated {
    pub temperature: f64,
    pub energy: f64,
}

/// The energies of one cycle.
pub struct Cycle {
    pub heated: Heated,
    pub quenched: f64,
    /// The member's, afterwards.
    pub best: f64,
}

/// Whoever grants and records the cycles.
pub trait Supervisor<S> {
    /// Whether a member at `energy` gets another cycle.
    fn may_cycle(&self, energy: f64) -> bool;
    fn count(&mut self, cycle: Cycle);
    /// Whether the run has no state yet, so that even an unquenched one is worth announcing.
    fn awaits_state(&self) -> bool;
    fn announce(&self, sample: &Arc<Sample<S>>);
    /// Whether a state of this energy is one to keep, beside those that the member has `met`.
    fn collects(&self, met: &[Arc<Sample<S>>], energy: f64) -> bool;
    fn collect(&self, met: &mut Vec<Arc<Sample<S>>>, sample: &Arc<Sample<S>>);
}

/// What the workspace is in the middle of.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
enum Phase {
    /// It holds nothing that is needed.
    #[default]
    Idle,
    Combining,
    /// The member's state is the current one.
    BetweenCycles,
    Heating,
    Quenching(Heated),
    Quenched(Heated, f64),
}

/// What a worker knows between two calls of its task.
#[derive(Default, Serialize, Deserialize)]
pub struct Cursor {
    phase: Phase,
    /// The energy of the workspace's parent, once a cycle has replaced the member's state.
    kept: Option<f64>,
    /// The count of work at the last pause between steps.
    slice_began: u64,
}

/// A member in a workspace.
pub struct Worker<'a, M: Model, S> {
    pub model: &'a M,
    pub settings: &'a Settings,
    pub work: M::Workspace,
    pub context: Context<'a>,
    pub member: Member<M::State>,
    pub supervisor: S,
    pub cursor: Cursor,
}

impl<M: Model, S: Supervisor<M::State>> Worker<'_, M, S> {
    /// The member's energy.
    pub fn energy(&self) -> f64 {
        let stored = self.member.state.as_ref().map(|state| state.energy);
        self.cursor.kept.or(stored).unwrap_or(f64::INFINITY)
    }

    /// Whether a cycle is under way, or another is granted.
    pub fn may_cycle(&self) -> bool {
        !matches!(self.cursor.phase, Phase::Idle | Phase::BetweenCycles)
            || self.supervisor.may_cycle(self.energy())
    }

    pub fn count(&mut self, cycle: Cycle) {
        self.supervisor.count(cycle);
    }

    /// Runs `cycles` on the member's state, and stores what they keep even if they fail.
    pub fn with_state(&mut self, cycles: impl FnOnce(&mut Self) -> Flow) -> Flow {
        if let Phase::Idle | Phase::Combining = self.cursor.phase {
            let Some(state) = self.member.state.clone() else { return Ok(()) };
            self.load(&state)?;
            self.cursor.phase = Phase::BetweenCycles;
        }
        let flow = cycles(self);
        if let Err(Stop::Failed(_)) = flow {
            self.revert();
        }
        if let (Phase::BetweenCycles, Some(_)) = (self.cursor.phase, self.cursor.kept) {
            let stored = self.store().map(|sample| self.member.state = Some(sample));
            if !matches!(flow, Err(Stop::Failed(_))) {
                stored?;
            }
        }
        flow
    }

    /// Makes a new state, or `given`, the current one. Returns its energy before any quench.
    pub fn start(&mut self, origin: Origin, given: Option<&Shared<M>>) -> Result<f64> {
        if let Phase::Quenching(heated) = self.cursor.phase {
            return Ok(heated.energy);
        }
        // A first quench whose snapshot is lost begins again from as far as it had come.
        if let Some(given) = self.member.trial.clone().as_ref().or(given) {
            return self.load(given).map(|()| given.energy);
        }
        let energy = self.model.start(&mut self.work, origin, &mut self.context)?;
        if self.supervisor.awaits_state() {
            let first = self.store()?;
            self.supervisor.announce(&first);
        }
        Ok(energy)
    }

    /// Makes the current state the member's unless it is higher, and returns its energy.
    pub fn finish_start(&mut self) -> Result<f64> {
        let energy = self.store_unless_higher()?;
        (self.member.trial, self.cursor.phase) = (None, Phase::Idle);
        Ok(energy)
    }

    pub fn heat(&mut self, heating: Heating, regions: Option<&M::Survey>) -> Flow<Heated> {
        match self.cursor.phase {
            Phase::Quenching(heated) | Phase::Quenched(heated, _) => return Ok(heated),
            Phase::Heating => {}
            _ => self.pause_between_steps()?,
        }
        (self.cursor.phase, self.context.heated_at) = (Phase::Heating, heating.temperature);
        let energy =
            self.step(|model, work, context| model.heat(work, heating, regions, context))?;
        Ok(Heated { temperature: self.context.heated_at, energy })
    }

    pub fn quench(&mut self, heated: Heated, reach: Reach) -> Flow<f64> {
        if let Phase::Quenched(_, energy) = self.cursor.phase {
            return Ok(energy);
        }
        self.cursor.phase = Phase::Quenching(heated);
        let energy = self.step(|model, work, context| model.quench(work, reach, context))?;
        self.cursor.phase = Phase::Quenched(heated, energy);
        Ok(energy)
    }

    pub fn transcribe(&mut self, energy: f64) -> Flow<f64> {
        let Some(combine) = self.model.extensions().combine else { return Ok(energy) };
        self.step(|_, work, context| combine.transcribe(work, energy, context))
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

    /// Ends a cycle by making the current state, which has `energy`, the member's.
    pub fn keep(&mut self, energy: f64) {
        if energy < self.energy() {
            self.member.progress.cycling_gain += (self.energy() - energy).min(GREATEST_GAIN);
        }
        self.model.keep(&mut self.work);
        (self.cursor.kept, self.cursor.phase) = (Some(energy), Phase::BetweenCycles);
    }

    /// Ends a cycle by returning to the member's state.
    pub fn revert(&mut self) {
        self.model.revert(&mut self.work);
        self.cursor.phase = Phase::BetweenCycles;
    }

    /// Replaces the member's state by what the model makes of it and `donor`.
    pub fn combine(&mut self, donor: &Shared<M>, survey: &M::Survey) -> Flow {
        let (Some(combine), Some(receiver)) =
            (self.model.extensions().combine, self.member.state.clone())
        else {
            return Ok(());
        };
        if !matches!(self.cursor.phase, Phase::Combining) {
            if self.context.halt.is_due() {
                return Ok(());
            }
            self.pause_between_steps()?;
        }
        self.cursor.phase = Phase::Combining;
        let child =
            self.step(|_, work, context| combine.combine(work, &receiver, donor, survey, context))?;
        self.member.state = Some(child.map_or(receiver, Arc::new));
        self.cursor.phase = Phase::Idle;
        Ok(())
    }

    /// Makes the current state the member's unless it is higher, and returns its energy.
    pub fn store_unless_higher(&mut self) -> Result<f64> {
        let sample = self.store()?;
        let energy = sample.energy;
        self.member.adopt_unless_higher(sample);
        Ok(energy)
    }

    /// Notes the temperature scale that the current state shows, whose first quench had this `gain`.
    pub fn calibrate(&mut self, gain: f64) -> Result<()> {
        if self.settings.method != Method::Multistart {
            let mut scale = gain / self.model.size().max(1) as f64;
            if let Some(calibrate) = self.model.extensions().calibrate {
                scale = calibrate.temperature_scale(&mut self.work, scale, &mut self.context)?;
            }
            self.member.progress.scale = (scale > 0.0 && scale.is_finite()).then_some(scale);
        }
        Ok(())
    }

    pub fn load(&mut self, sample: &Sample<M::State>) -> Result<()> {
        self.model.load(&mut self.work, sample, &mut self.context)
    }

    pub fn store(&mut self) -> Result<Shared<M>> {
        self.model.store(&mut self.work).map(Arc::new)
    }

    /// Calls the model, which may pause once this call alone has taken a whole slice. So the short
    /// steps of most runs are never cut.
    fn step<T>(
        &mut self,
        call: impl FnOnce(&M, &mut M::Workspace, &mut Context) -> Result<T>,
    ) -> Flow<T> {
        let (slice, model, work) = (self.slice(), self.model, &mut self.work);
        self.context.sliced(slice, |context| call(model, work, context))?.ok_or(Stop::Paused)
    }

    fn pause_between_steps(&mut self) -> Flow {
        let done = self.context.meter.done();
        if self.slice().is_some_and(|slice| done - self.cursor.slice_began >= slice.max(1)) {
            self.cursor.slice_began = done;
            return Err(Stop::Paused);
        }
        Ok(())
    }

    fn slice(&self) -> Option<u64> {
        self.model.extensions().resume.map(|_| self.settings.slice)
    }

    /// All that a paused task needs beside its member.
    pub fn snapshot(&self) -> Result<Option<Snapshot<M::State>>> {
        let Some(resume) = self.model.extensions().resume else { return Ok(None) };
        let mut snapshot = Snapshot::new();
        snapshot.write(&(&self.cursor, &self.context.rng, self.context.meter.done()))?;
        if !matches!(self.cursor.phase, Phase::Idle) {
            resume.save(&self.work, &mut snapshot)?;
        }
        snapshot.seal(owner(self.model, resume));
        Ok(Some(snapshot))
    }

    /// Goes on where a task has paused. Without a snapshot that fits, its last step begins again.
    pub fn restore(&mut self, snapshot: Option<&Snapshot<M::State>>) -> Result<()> {
        if let Some(resume) = self.model.extensions().resume
            && let Some(mut reader) = snapshot.and_then(|it| it.open(owner(self.model, resume)))
        {
            let done;
            (self.cursor, self.context.rng, done) = reader.read()?;
            self.context.meter = Meter::at(done, self.context.halt);
            if !matches!(self.cursor.phase, Phase::Idle) {
                resume.restore(&mut self.work, &mut reader)?;
            }
        } else if let Some(trial) = self.member.trial.take_if(|_| self.member.state.is_some()) {
            self.member.adopt_unless_higher(trial);
        }
        Ok(())
    }
}

/// One problem may be run by different models, depending on the time that it gets.
fn owner<M: Model>(model: &M, resume: &dyn Resume<M>) -> impl Hash {
    (type_name::<M>(), model.size(), resume.set_up_digest())
}
