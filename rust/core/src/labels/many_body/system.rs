//! What the two kinds of energy supply, and a state under either.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::frame::Frame;
use super::lanes::Lanes;
use super::network::Network;
use super::parameters::Parameters;
use crate::Result;
use crate::engine::{Context, Meter, Step, rounding};
use crate::labels::labelling::{Change, Label, Swapping};

/// What a quench tries.
#[derive(Clone, Copy)]
pub struct Neighbourhood {
    /// The most sites that a move changes.
    pub(super) sites: usize,
    /// Otherwise it tries only the most promising moves.
    pub(super) is_exhaustive: bool,
    pub(super) parameters: Parameters,
}

/// Terms, and the energy that they give. It is a [`Sum`](super::Sum) or an [`Order`](super::Order).
pub trait System: Sized + Send + Sync + 'static {
    /// What makes the cost of a move cheap to find.
    type Fields: Clone + Default + Send + Serialize + DeserializeOwned;
    /// The most sites that a move of the quench changes, unless the user says.
    const MOVES: usize;
    /// Whether the energy adds up from place to place, so that it can be [`folded`](Self::folded).
    const IS_ADDITIVE: bool;

    /// The sites and their neighbours.
    fn network(&self) -> &Network;

    /// Gains up to this are rounding.
    fn noise(&self) -> f64;

    /// An energy that no state is below.
    fn lower_bound(&self) -> f64;

    /// The fields while all labels are 0.
    fn background(&self) -> Self::Fields;

    /// That of a state with these fields.
    fn energy(&self, fields: &Self::Fields) -> f64;

    /// Of giving one site a `label`.
    fn flip_cost(&self, state: &State<Self>, site: usize, label: Label) -> f64;

    /// Does so. The fields of the sites before `first` are spoilt by it.
    fn flip_before(&self, state: &mut State<Self>, site: usize, label: Label, first: usize);

    /// A quick lower bound on the next, or 0.
    fn least_swap_cost(&self, state: &mut State<Self>, sites: [usize; 2]) -> f64;

    /// Of swapping two different labels.
    fn swap_cost(&self, state: &mut State<Self>, sites: [usize; 2]) -> f64;

    /// One step of a quench, after so many `idle` ones.
    fn descend(
        &self,
        state: &mut State<Self>,
        moves: &Neighbourhood,
        idle: &mut u32,
        context: &mut Context,
    ) -> Step;

    /// The same energy in a smaller `frame`, where `image` tells which site stands for each one here,
    /// and whether with its labels in reverse.
    fn folded(&self, frame: Frame, image: &dyn Fn(usize) -> (usize, bool)) -> Option<Self>;

    /// The form for many replicas at once, if it has one.
    fn lanes(&self) -> Option<&Lanes>;

    /// The sites and their labels.
    #[inline(always)]
    fn frame(&self) -> &Frame {
        &self.network().frame
    }
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub struct State<S: System> {
    pub(super) labels: Vec<Label>,
    pub(super) fields: S::Fields,
}

impl<S: System> State<S> {
    /// Equal labels give equal fields, to the last bit.
    pub(super) fn new(system: &S, labels: &[Label]) -> Self {
        let mut state = Self { labels: vec![0; labels.len()], fields: system.background() };
        labels.iter().enumerate().for_each(|(site, &label)| state.flip(system, site, label));
        state
    }

    pub(super) fn energy(&self, system: &S) -> f64 {
        system.energy(&self.fields)
    }

    #[inline]
    pub(super) fn flip(&mut self, system: &S, site: usize, label: Label) {
        if self.labels[site] != label {
            system.flip_before(self, site, label, 0);
        }
    }

    /// Begins a quench, or goes on after so many `idle` steps. Returns those if the run pauses.
    pub(super) fn quench(
        &mut self,
        system: &S,
        moves: &Neighbourhood,
        idle: Option<u32>,
        context: &mut Context,
    ) -> Result<Option<u32>> {
        context.steps(idle.unwrap_or(0), |idle, context| {
            Ok(system.descend(self, moves, idle, context))
        })
    }

    /// Makes the `changes` if they gain, and returns whether it did.
    pub(super) fn take_if_gaining(
        &mut self,
        system: &S,
        changes: &[Change],
        meter: &mut Meter,
    ) -> bool {
        let before = self.energy(system);
        let back = Vec::from_iter(changes.iter().map(|&(site, _)| (site, self.labels[site])));
        changes.iter().for_each(|&(site, label)| self.flip(system, site, label));
        let gains =
            self.energy(system) < before - system.noise() - rounding(before, 1e-14 * before.abs());
        if !gains {
            back.into_iter().for_each(|(site, label)| self.flip(system, site, label));
        }
        meter.spend(2 * changes.len() * system.network().work);
        gains
    }

    #[inline]
    pub(super) fn swap(&mut self, system: &S, [i, j]: [usize; 2]) {
        let (a, b) = (self.labels[i], self.labels[j]);
        self.flip(system, i, b);
        self.flip(system, j, a);
    }
}

impl<S: System> Default for State<S> {
    fn default() -> Self {
        Self { labels: Vec::new(), fields: S::Fields::default() }
    }
}

impl<S: System> Clone for State<S> {
    fn clone(&self) -> Self {
        Self { labels: self.labels.clone(), fields: self.fields.clone() }
    }

    fn clone_from(&mut self, other: &Self) {
        self.labels.clone_from(&other.labels);
        self.fields.clone_from(&other.fields);
    }
}

impl<S: System> Swapping for State<S> {
    type System = S;

    fn work_of_swap(system: &S) -> usize {
        2 * system.network().work
    }

    #[inline(always)]
    fn offer_swap(
        &mut self,
        system: &S,
        sites: [usize; 2],
        mut passes: impl FnMut(f64) -> bool,
    ) -> bool {
        if self.labels[sites[0]] == self.labels[sites[1]] {
            return false;
        }
        let least = system.least_swap_cost(self, sites).max(0.0);
        passes(least) && passes(system.swap_cost(self, sites) - least) && {
            self.swap(system, sites);
            true
        }
    }
}
