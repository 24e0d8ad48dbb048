//! A search as checkpoints hold it and remote workers get it.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::history::Record;
use super::round::MemberRun;
use super::search::{Archives, Counters, Search};
use crate::engine::method::member::{Member, Progress};
use crate::engine::sample::Sample;
use crate::engine::snapshot::Snapshot;
use crate::{Error, Result};

/// A search taken apart into text, states and numbers.
pub struct StoredSearch<S> {
    /// Its counters and lists in JSON, where a state is a place in `samples`.
    pub header: String,
    /// Each of its states, once.
    pub samples: Vec<Arc<Sample<S>>>,
    /// The workspaces of steps that have paused. Without them, those steps begin again.
    pub snapshots: Vec<Vec<u8>>,
    /// Its past.
    pub history: Vec<Record>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Header {
    counters: Counters,
    archive: Vec<usize>,
    elite: Vec<usize>,
    champions: Vec<usize>,
    uncommitted: Vec<usize>,
    provisional: Vec<usize>,
    paused: Vec<StoredRun>,
    migration: Option<StoredRun>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRun {
    place: usize,
    cycles: u64,
    is_finished: bool,
    progress: Progress,
    state: Option<usize>,
    trial: Option<usize>,
    met: Vec<usize>,
    /// As bits, since JSON has no infinity.
    records: Vec<[u64; 6]>,
    /// Its place among the snapshots, and its states.
    snapshot: Option<(usize, Vec<usize>)>,
}

impl<S> Search<S> {
    pub fn to_stored(&self) -> Result<StoredSearch<S>> {
        let Self { counters, archives, paused, migration, history } = self;
        let mut tables = Tables { places: HashMap::new(), samples: vec![], snapshots: vec![] };
        let header = Header {
            counters: counters.clone(),
            archive: tables.places_of(&archives.archive),
            elite: tables.places_of(&archives.elite),
            champions: tables.places_of(&archives.champions),
            uncommitted: tables.places_of(&archives.uncommitted),
            provisional: tables.places_of(&archives.provisional),
            paused: paused.iter().map(|run| tables.store(run)).collect(),
            migration: migration.as_ref().map(|run| tables.store(run)),
        };
        let header = serde_json::to_string(&header).map_err(malformed)?;
        let Tables { samples, snapshots, .. } = tables;
        Ok(StoredSearch { header, samples, snapshots, history: history.clone() })
    }

    pub fn from_stored(mut stored: StoredSearch<S>) -> Result<Self> {
        let header: Header = serde_json::from_str(&stored.header).map_err(malformed)?;
        let archives = Archives {
            archive: stored.samples_at(&header.archive)?,
            elite: stored.samples_at(&header.elite)?,
            champions: stored.samples_at(&header.champions)?,
            uncommitted: stored.samples_at(&header.uncommitted)?,
            provisional: stored.samples_at(&header.provisional)?,
        };
        Ok(Self {
            counters: header.counters,
            archives,
            paused: header.paused.into_iter().map(|run| stored.load(run)).collect::<Result<_>>()?,
            migration: header.migration.map(|run| stored.load(run)).transpose()?,
            history: stored.history,
        })
    }
}

/// The states and snapshots that a header refers to, while it is being made.
struct Tables<S> {
    places: HashMap<*const Sample<S>, usize>,
    samples: Vec<Arc<Sample<S>>>,
    snapshots: Vec<Vec<u8>>,
}

impl<S> Tables<S> {
    fn place_of(&mut self, sample: &Arc<Sample<S>>) -> usize {
        *self.places.entry(Arc::as_ptr(sample)).or_insert_with(|| {
            self.samples.push(sample.clone());
            self.samples.len() - 1
        })
    }

    fn places_of(&mut self, samples: &[Arc<Sample<S>>]) -> Vec<usize> {
        samples.iter().map(|sample| self.place_of(sample)).collect()
    }

    fn store(&mut self, run: &MemberRun<S>) -> StoredRun {
        let Member { state, trial, met, progress } = &run.member;
        StoredRun {
            place: run.place,
            cycles: run.cycles,
            is_finished: run.is_finished,
            progress: progress.clone(),
            state: state.as_ref().map(|sample| self.place_of(sample)),
            trial: trial.as_ref().map(|sample| self.place_of(sample)),
            met: self.places_of(met),
            records: run.records.iter().map(|record| record.to_row().map(f64::to_bits)).collect(),
            snapshot: run.snapshot.as_ref().map(|snapshot| {
                self.snapshots.push(snapshot.bytes.clone());
                (self.snapshots.len() - 1, self.places_of(&snapshot.samples))
            }),
        }
    }
}

impl<S> StoredSearch<S> {
    fn sample_at(&self, place: usize) -> Result<Arc<Sample<S>>> {
        self.samples.get(place).cloned().ok_or_else(|| malformed("a state is missing"))
    }

    fn samples_at(&self, places: &[usize]) -> Result<Vec<Arc<Sample<S>>>> {
        places.iter().map(|&place| self.sample_at(place)).collect()
    }

    fn load(&mut self, run: StoredRun) -> Result<MemberRun<S>> {
        let member = Member {
            state: run.state.map(|place| self.sample_at(place)).transpose()?,
            trial: run.trial.map(|place| self.sample_at(place)).transpose()?,
            met: self.samples_at(&run.met)?,
            progress: run.progress,
        };
        let snapshot = match run.snapshot {
            Some((place, samples)) if place < self.snapshots.len() => Some(Arc::new(Snapshot {
                bytes: std::mem::take(&mut self.snapshots[place]),
                samples: self.samples_at(&samples)?,
            })),
            _ => None,
        };
        let records = run.records.iter().map(|row| Record::from_row(row.map(f64::from_bits)));
        let StoredRun { place, cycles, is_finished, .. } = run;
        Ok(MemberRun { place, member, cycles, records: records.collect(), is_finished, snapshot })
    }
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("a stored search is malformed: {cause}"))
}
