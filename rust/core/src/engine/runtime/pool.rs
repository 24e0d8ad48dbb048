//! What the searches of a run share: the model, the settings, the clock, threads and workspaces.

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::bulletin::Bulletin;
use super::elite;
use crate::engine::halt::Halt;
use crate::engine::model::{Model, Shared, is_lower, rounding};
use crate::engine::plan::Plan;
use crate::engine::settings::Settings;
use crate::{Error, Result};

pub struct Pool<M: Model> {
    pub model: Arc<M>,
    pub settings: Settings,
    pub halt: Arc<Halt>,
    pub bulletin: Arc<Bulletin<M::State>>,
    lower_bound: f64,
    // Threads of our own: rayon's global ones do not survive a fork.
    threads: Option<rayon::ThreadPool>,
    idle_workspaces: Mutex<Vec<M::Workspace>>,
}

impl<M: Model> Pool<M> {
    pub fn new(model: Arc<M>, settings: Settings, halt: Halt) -> Result<Self> {
        let threads = (settings.threads > 1)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build())
            .transpose()
            .map_err(|cause| {
                Error::invalid(format!("cannot start {} threads: {cause}", settings.threads))
            })?;
        let (halt, bulletin) = (Arc::new(halt), Arc::new(Bulletin::new()));
        let lower_bound = if settings.proves() { model.lower_bound() } else { f64::NEG_INFINITY };
        Ok(Self {
            model,
            settings,
            halt,
            bulletin,
            lower_bound,
            threads,
            idle_workspaces: Mutex::default(),
        })
    }

    pub fn plan(&self, effort: f64) -> Plan {
        let fixed = if self.settings.combining { self.settings.archive_size } else { Some(1) };
        self.settings.adapt(match fixed {
            Some(archive_size) => self.model.plan_for_archive(effort, archive_size),
            None => self.model.plan(effort),
        })
    }

    pub fn meets_target(&self, energy: f64) -> bool {
        self.settings.target.is_some_and(|target| self.reaches(energy, target))
    }

    /// Whether `energy` is the model's lower bound, and so the lowest.
    pub fn meets_bound(&self, energy: f64) -> bool {
        self.lower_bound > f64::NEG_INFINITY && self.reaches(energy, self.lower_bound)
    }

    /// Whether a state of this energy ends the run.
    pub fn is_goal(&self, energy: f64) -> bool {
        let settings = &self.settings;
        self.meets_target(energy)
            || (self.meets_bound(energy) && settings.ends_on_proof() && settings.wanted() == 1)
    }

    fn reaches(&self, energy: f64, goal: f64) -> bool {
        // A search without a state has infinite energy, and the tolerance of that may be infinite.
        energy < f64::INFINITY && energy <= goal + rounding(goal, self.model.tolerance(energy))
    }

    pub fn is_lower(&self, energy: f64, other: f64) -> bool {
        is_lower(&*self.model, energy, other)
    }

    /// Offers `sample` to a list of results, which is as long as the user wants to keep.
    pub fn offer(&self, list: &mut Vec<Shared<M>>, sample: &Shared<M>) {
        let capacity = elite::capacity(&*self.model).max(self.settings.keep.unwrap_or(0));
        elite::offer_up_to(&*self.model, list, sample, capacity);
    }

    pub fn with_workspace<T>(&self, job: impl FnOnce(&mut M::Workspace) -> T) -> T {
        let idle = || self.idle_workspaces.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut work = spare.unwrap_or_else(|| self.model.workspace());
        let outcome = job(&mut work);
        idle().push(work);
        outcome
    }

    /// Maps `job` over `items`, on the calling thread alone if there are no others.
    pub fn map<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        job: impl Fn(I) -> T + Send + Sync,
    ) -> Vec<T> {
        match &self.threads {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(job).collect()),
            None => items.into_iter().map(job).collect(),
        }
    }
}
