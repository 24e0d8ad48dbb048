//! The heating of a large random graph. Its replicas would not fit the cache, and would all end at
//! nearly the same energy, so the time goes into more sweeps of a single state.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cooling::Cooling;
use crate::Result;
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};
use crate::engine::{Context, Halt, Moved, Ramp, Rng};
use crate::lists::Lists;
use crate::quadratic::{Couplings, Graph};
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::parameters::Parameters;
use crate::spins::state::State;

/// In typical fields. Beside a stronger bond, single precision would lose the others.
const STRONGEST: f64 = 1e3;
/// Sites that are offered a flip with one random number.
const BATCH: usize = 128;

pub(in crate::spins) fn suits_single_replica(
    hamiltonian: &Hamiltonian,
    parameters: &Parameters,
) -> bool {
    let Couplings::Sparse(graph) = &hamiltonian.couplings else { return false };
    parameters.single_replica
        && graph.size() >= parameters.single_replica_sites
        && graph.entries() >= parameters.single_replica_entries
        && graph.entries() >= (parameters.single_replica_degree * graph.size() as f64) as usize
        && hamiltonian.strongest <= STRONGEST * hamiltonian.scale
        && !hamiltonian.extended
}

/// Couplings in single precision, which halves what a sweep has to fetch.
pub(in crate::spins) struct SinglePrecisionGraph {
    /// What a flip to +1 adds to the field of each neighbour.
    links: Lists<(u32, f32)>,
    /// The energy that 1 stands for.
    unit: f64,
}

impl SinglePrecisionGraph {
    pub fn new(graph: &Graph, unit: f64) -> Self {
        let row = |site| {
            graph
                .row(site)
                .iter()
                .map(move |&(b, weight)| (site, (b, (2.0 * weight / unit) as f32)))
        };
        Self { links: Lists::new(graph.size(), (0..graph.size()).flat_map(row)), unit }
    }

    /// About how many nanoseconds a sweep takes.
    fn sweep_work(&self) -> usize {
        2 * self.links.count() + self.links.total() / 2
    }
}

/// Its annealing under way.
#[derive(Serialize, Deserialize)]
pub(in crate::spins) struct SingleReplica {
    ramp: Ramp,
    spins: Vec<i8>,
    fields: Vec<f32>,
}

impl SingleReplica {
    pub fn new(graph: &SinglePrecisionGraph, state: &State, cooling: Cooling, halt: &Halt) -> Self {
        Self {
            ramp: cooling.ramp(graph.sweep_work(), halt),
            spins: state.spins.clone(),
            fields: state.fields.iter().map(|field| (field / graph.unit) as f32).collect(),
        }
    }

    /// Leaves its end in `state`, or returns itself if the run pauses.
    pub fn anneal(
        mut self,
        hamiltonian: &Hamiltonian,
        graph: &SinglePrecisionGraph,
        state: &mut State,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let rest = self.ramp.run(context, |batch, context| {
            self.sweep(graph, (batch.temperature / graph.unit).min(1e20) as f32, &mut context.rng);
            context.meter.spend(graph.sweep_work());
            Ok(Moved { attempts: 1, accepted: 0 })
        })?;
        if rest.is_none() {
            state.set(hamiltonian, &self.spins);
        }
        Ok(rest.map(|ramp| Self { ramp, ..self }))
    }

    fn sweep(&mut self, graph: &SinglePrecisionGraph, temperature: f32, rng: &mut Rng) {
        let (spins, fields) = (&mut self.spins[..], &mut self.fields[..]);
        let row = |site: usize| graph.links.of(site);
        let passes =
            |spin: i8, field: f32, draw: f32| f32::from(spin) * field > -0.5 * temperature * draw;
        for first in (0..spins.len()).step_by(BATCH) {
            let draws = &EXPONENTIALS[rng.random_range(0..=DRAWS - BATCH)..][..BATCH];
            // Sifted without a branch, which would often be mispredicted.
            let (mut due, mut count) = ([0; BATCH], 0);
            let offers = spins[first..].iter().zip(&fields[first..]).zip(draws);
            for (site, ((&spin, &field), &draw)) in (first..).zip(offers) {
                due[count % BATCH] = site;
                count += usize::from(passes(spin, field, draw));
            }
            // Touching their rows first lets the memory fetch them all at once.
            let ends =
                due[..count].iter().filter_map(|&site| row(site).first().zip(row(site).last()));
            std::hint::black_box(ends.fold(0, |all, (a, b)| all ^ a.0 ^ b.0));
            for &site in &due[..count] {
                if passes(spins[site], fields[site], draws[site - first]) {
                    spins[site] = -spins[site];
                    let spin = f32::from(spins[site]);
                    row(site)
                        .iter()
                        .for_each(|&(other, step)| fields[other as usize] += spin * step);
                }
            }
        }
    }
}
