//! What the searches of a run share: the model, the settings, the clock, threads and workspaces.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::elite;
use super::incumbent::Incumbent;
use crate::engine::halt::Halt;
use crate::engine::model::{self, Model, Operators, Shared, is_lower};
use crate::engine::plan::{Annealing, Pass, Plan};
use crate::engine::sample::rounding;
use crate::engine::settings::Settings;
use crate::{Error, Result};

pub struct Pool<M: Model> {
    pub model: Arc<M>,
    pub settings: Settings,
    pub halt: Arc<Halt>,
    pub incumbent: Arc<Incumbent<M::State>>,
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
        let (halt, incumbent) = (Arc::new(halt), Arc::new(Incumbent::new()));
        let exact = model.extensions().exact.filter(|_| settings.is_tuned());
        let lower_bound = exact.map_or(f64::NEG_INFINITY, |exact| exact.lower_bound());
        Ok(Self {
            model,
            settings,
            halt,
            incumbent,
            lower_bound,
            threads,
            idle_workspaces: Mutex::default(),
        })
    }

    pub fn plan(&self, pass: Pass) -> Plan {
        self.settings.adapt(match self.model.extensions().recipes {
            Some(recipes) => recipes.plan(pass),
            None => Plan::for_size(self.model.size(), pass.effort),
        })
    }

    pub fn annealing(&self) -> Annealing {
        let recipes = self.model.extensions().recipes;
        recipes.map_or_else(|| Annealing::for_size(self.model.size()), |it| it.annealing())
    }

    /// The paper's recipe has none.
    pub fn operators(&self) -> Option<&dyn Operators<M>> {
        self.model.extensions().operators.filter(|_| self.settings.is_tuned())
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

    pub fn reaches(&self, energy: f64, goal: f64) -> bool {
        // A search without a state has infinite energy, and the tolerance of that may be infinite.
        energy < f64::INFINITY
            && energy <= goal + rounding(goal, model::tolerance(&*self.model, energy))
    }

    pub fn is_lower(&self, energy: f64, other: f64) -> bool {
        is_lower(&*self.model, energy, other)
    }

    /// Offers `sample` to a list of results, which is as long as the user wants to keep.
    pub fn offer(&self, list: &mut Vec<Shared<M>>, sample: &Shared<M>) {
        let capacity = elite::capacity(&*self.model).max(self.settings.keep.unwrap_or(0));
        elite::offer_up_to(&*self.model, list, sample, capacity);
    }

    pub fn take_workspace(&self) -> M::Workspace {
        let spare = self.idle_workspaces().pop();
        spare.unwrap_or_else(|| self.model.workspace())
    }

    pub fn return_workspace(&self, work: M::Workspace) {
        self.idle_workspaces().push(work);
    }

    fn idle_workspaces(&self) -> MutexGuard<'_, Vec<M::Workspace>> {
        self.idle_workspaces.lock().unwrap_or_else(PoisonError::into_inner)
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
