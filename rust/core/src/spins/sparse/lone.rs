//! The heating of a large random graph. Its replicas would not fit the cache, and would all end at
//! nearly the same energy, so the time goes into more sweeps of a single state.

use rand::RngExt;

use super::ramp::Ramp;
use crate::engine::Rng;
use crate::engine::exponentials::{DRAWS, EXPONENTIALS};
use crate::engine::meter::Meter;
use crate::quadratic::{Couplings, Graph};
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::ramped::Ramped;
use crate::spins::state::State;

/// From so many sites and entries on, a single state got lower in a second, and as low in four.
const FEWEST_SITES: usize = 15_000;
const FEWEST_ENTRIES: usize = 400_000;
/// Below this mean degree, elimination gains more.
const LEAST_DEGREE: f64 = 4.5;
/// In typical fields. Beside a stronger bond, single precision would lose the others.
const STRONGEST: f64 = 1e3;
/// Sites that are offered a flip with one random number.
const BATCH: usize = 128;
/// It leaves off only after so many allowances, which repay copying the couplings.
const ALLOWANCES: u64 = 8;

/// A graph that is heated without replicas.
#[derive(Clone, Copy)]
pub(in crate::spins) struct Lone<'a> {
    hamiltonian: &'a Hamiltonian,
    graph: &'a Graph,
}

impl<'a> Lone<'a> {
    /// `None` unless that pays.
    pub fn of(hamiltonian: &'a Hamiltonian) -> Option<Self> {
        let Couplings::Sparse(graph) = &hamiltonian.couplings else { return None };
        let pays = graph.size() >= FEWEST_SITES
            && graph.entries() >= FEWEST_ENTRIES.max((LEAST_DEGREE * graph.size() as f64) as usize)
            && hamiltonian.strongest <= STRONGEST * hamiltonian.scale
            && !hamiltonian.extended;
        pays.then_some(Self { hamiltonian, graph })
    }

    /// Anneals `state` from the heating's temperature, whose unit is `scale`.
    pub fn heat(
        self,
        state: &mut State,
        heating: Ramped,
        scale: f64,
        rng: &mut Rng,
        meter: &mut Meter,
    ) {
        let Self { hamiltonian, graph } = self;
        let (ramp, mut single) =
            (Ramp::new(hamiltonian, heating, scale), Single::new(graph, state, scale));
        let work = 2 * graph.size() + graph.entries() / 2;
        let stretch = meter.allowance().saturating_mul(ALLOWANCES) / work as u64;
        let [resumed, _] = meter.place.counts;
        'ramp: for (temperature, sweeps) in ramp.steps(resumed, work, meter.halt()) {
            for sweep in sweeps {
                if sweep - resumed > stretch && meter.is_spent() {
                    meter.leave_off_at([sweep, 0]);
                    break 'ramp;
                } else if meter.spend(work) {
                    break 'ramp;
                }
                single.sweep((temperature / scale).min(1e20) as f32, rng);
            }
        }
        state.set(hamiltonian, &single.spins);
    }
}

/// A state and its couplings in single precision, which halves what a sweep has to fetch.
struct Single {
    starts: Vec<usize>,
    /// What a flip to +1 adds to the field of each neighbour.
    links: Vec<(u32, f32)>,
    spins: Vec<i8>,
    fields: Vec<f32>,
}

impl Single {
    fn new(graph: &Graph, state: &State, unit: f64) -> Self {
        let (mut starts, mut links) = (vec![0], Vec::with_capacity(graph.entries()));
        let narrowed = |value: f64| (value / unit) as f32;
        for site in 0..graph.size() {
            links.extend(graph.row(site).iter().map(|link| (link.0, narrowed(2.0 * link.1))));
            starts.push(links.len());
        }
        let fields = state.fields.iter().map(|&field| narrowed(field)).collect();
        Self { starts, links, spins: state.spins.clone(), fields }
    }

    fn sweep(&mut self, temperature: f32, rng: &mut Rng) {
        let Self { starts, links, spins, fields } = self;
        let row = |site: usize| &links[starts[site]..starts[site + 1]];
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
