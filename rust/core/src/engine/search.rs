//! One search: where it stands, and how it goes from round to round.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::crew::{Crew, Round, Turn};
use super::{Method, Model, Record, Sample, elite, history};
use crate::Result;

/// The counters of a search. With the seed, `round` names the next random streams.
///
/// Checkpoints store these fields by name: add new ones with a default, and change none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Ledger {
    pub(super) round: u64,
    pub(super) cycles: u64,
    /// Cycles of a round that was cut short, and will be run again if the search goes on.
    pub(super) overtime_cycles: u64,
    pub(super) exchanges: u32,
    /// A search without a budget has ended.
    pub(super) converged: bool,
    pub(super) pass: Pass,
}

/// The counters of the current pass.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Pass {
    pub number: u64,
    pub effort: f64,
    /// The pass goes on from the best state, because a new archive would not be ready in time.
    pub polishing: bool,
    pub began_seconds: f64,
    pub began_cycles: u64,
    pub rounds: u64,
    pub start_temperature: f64,
    pub temperature: f64,
    pub scale: f64,
    pub stage: usize,
    pub stage_cycles: u64,
    pub stage_gain: f64,
    pub stage_cycling_gain: f64,
    pub idle_stages: u32,
}

impl Default for Pass {
    fn default() -> Self {
        Self {
            number: 0,
            effort: 1.0,
            polishing: false,
            began_seconds: 0.0,
            began_cycles: 0,
            rounds: 0,
            start_temperature: 0.0,
            temperature: 0.0,
            scale: 0.0,
            stage: 0,
            stage_cycles: 0,
            stage_gain: 0.0,
            stage_cycling_gain: 0.0,
            idle_stages: 0,
        }
    }
}

/// The states of a search.
pub struct Shelves<S> {
    /// The states being cycled.
    pub archive: Vec<Arc<Sample<S>>>,
    /// The lowest distinct states so far.
    pub elite: Vec<Arc<Sample<S>>>,
    /// The results of earlier passes, and the warm start.
    pub champions: Vec<Arc<Sample<S>>>,
    /// The lowest states of a round that was cut short. They never steer the search.
    pub overtime: Vec<Arc<Sample<S>>>,
}

/// All that a search needs to go on, here or in another process.
pub struct Search<S> {
    /// Its counters.
    pub ledger: Ledger,
    /// Its states.
    pub shelves: Shelves<S>,
    /// Its past.
    pub history: Vec<Record>,
}

impl<S> Search<S> {
    pub(super) fn new(initial: Option<Arc<Sample<S>>>) -> Self {
        let known: Vec<_> = initial.into_iter().collect();
        let shelves = Shelves {
            archive: Vec::new(),
            elite: known.clone(),
            champions: known,
            overtime: Vec::new(),
        };
        Self { ledger: Ledger::default(), shelves, history: Vec::new() }
    }

    pub(super) fn cycles(&self) -> u64 {
        self.ledger.cycles + self.ledger.overtime_cycles
    }

    pub(super) fn best_energy(&self) -> f64 {
        let firsts = self.shelves.elite.first().into_iter().chain(self.shelves.overtime.first());
        firsts.map(|sample| sample.energy).fold(f64::INFINITY, f64::min)
    }
}

/// A search at work.
pub(super) struct Active<'a, M: Model> {
    pub crew: &'a Crew<M>,
    pub index: usize,
    pub search: &'a mut Search<M::State>,
}

impl<'a, M: Model> Active<'a, M> {
    pub fn next_round(&mut self) -> Result<()> {
        match self.crew.settings.method {
            Method::Cycling => self.cycling_round(),
            Method::Annealing => self.annealing_round(),
            Method::Multistart => self.multistart_round(),
        }
    }

    /// A random stream for the search's own decisions, apart from its members' streams.
    pub fn stream(&self) -> [u64; 3] {
        [self.crew.settings.seed, self.index as u64, self.search.ledger.round]
    }

    /// Runs a round and books it. A round cut short returns `None` and leaves the search where it
    /// stood, but for the overtime: a resumed search then takes the path of an unbroken one.
    pub fn run(
        &mut self,
        members: usize,
        cycles_each: u64,
        job: impl Fn(usize, &mut M::Workspace, &mut Turn<M>) -> Result<()> + Send + Sync,
    ) -> Result<Option<Vec<Turn<'a, M>>>> {
        let model = &*self.crew.model;
        let round = Round {
            search: self.index,
            number: self.search.ledger.round,
            members,
            cycles_each,
            cycles_before: self.search.ledger.cycles,
            best: self.search.best_energy(),
        };
        let mut harvest = self.crew.run(&round, job);
        let Search { ledger, shelves, history } = &mut *self.search;
        let records = harvest.turns.iter_mut().flat_map(|turn| turn.records.drain(..));
        history::append(history, records.collect());
        let cycles: u64 = harvest.turns.iter().map(|turn| turn.cycles).sum();
        let shelf = if harvest.whole { &mut shelves.elite } else { &mut shelves.overtime };
        for sample in harvest.turns.iter().filter_map(|turn| turn.sample.as_ref()) {
            elite::offer(model, shelf, sample);
        }
        if !harvest.whole {
            ledger.overtime_cycles = cycles;
            return harvest.error.map_or(Ok(None), Err);
        }
        let best = shelves.elite.first().map_or(f64::INFINITY, |sample| sample.energy);
        shelves.overtime.retain(|sample| self.crew.is_lower(sample.energy, best));
        ledger.overtime_cycles = 0;
        ledger.cycles += cycles;
        ledger.round += 1;
        ledger.pass.rounds += 1;
        Ok(Some(harvest.turns))
    }

    /// Makes the turns' states the archive.
    pub fn shelve(&mut self, turns: Vec<Turn<M>>) {
        self.search.shelves.archive = turns.into_iter().filter_map(|turn| turn.sample).collect();
    }

    /// Takes the temperature scale from the new states among `turns`, if there are any.
    pub fn measure_scale(&mut self, turns: &[Turn<M>]) {
        let scales: Vec<f64> = turns
            .iter()
            .filter_map(|turn| turn.scale)
            .filter(|scale| scale.is_finite() && *scale > 0.0)
            .collect();
        if !scales.is_empty() {
            self.search.ledger.pass.scale = scales.iter().sum::<f64>() / scales.len() as f64;
        }
    }

    /// Opens the next pass, with an empty archive.
    pub fn open_pass(&mut self, effort: f64, polishing: bool) {
        let ledger = &mut self.search.ledger;
        ledger.pass = Pass {
            number: ledger.pass.number + 1,
            effort,
            polishing,
            began_seconds: self.crew.halt.elapsed(),
            began_cycles: ledger.cycles,
            scale: ledger.pass.scale,
            ..Pass::default()
        };
        self.search.shelves.archive.clear();
    }
}
