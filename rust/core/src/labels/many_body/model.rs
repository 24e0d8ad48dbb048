//! A many-body problem as the engine sees it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rand::seq::IndexedRandom;

use super::frame::misfit;
use super::heating::Region;
use super::parameters::Parameters;
use super::recipes::{Combining, Parts};
use super::system::{Neighbourhood, State, System};
use super::tile::{Cell, Tile};
use super::workspace::Workspace;
use super::{combine, exact, renormalisation, start};
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Energies, Exact, Extensions, Halt, Heating, Model,
    Origin, Pass, Plan, Proof, Reach, Recipes, Resume, Sample, SensibleRegions, Settings, Snapshot,
    SnapshotReader, rounding,
};
use crate::labels::labelling::Label;
use crate::labels::lattice::{Operation, Period, Tiled, Tiler, aligned, are_equivalent};
use crate::{Error, Result};

type Labels = Vec<Label>;

/// A [`System`] with its symmetry and a move class. A state has a label for each site.
pub struct ManyBody<S> {
    whole: Arc<Cell<S>>,
    /// The space group, up to translations.
    operations: Arc<[Operation]>,
    /// For each site, its place in the list that users see.
    order: Arc<[usize]>,
    /// 0 if there is only one state.
    size: usize,
    lower_bound: f64,
    parts: Parts,
}

impl<S: System> ManyBody<S> {
    /// States are one if a translation or one of the `operations` relates them. `order` has, for each
    /// site, its place in the list that users see.
    pub fn new(system: S, operations: Vec<Operation>, order: Vec<usize>) -> Result<Self> {
        let (frame, mut sorted) = (system.frame(), order.clone());
        sorted.sort_unstable();
        if !(sorted.into_iter().eq(0..frame.sites())
            && operations.iter().all(|it| it.fits(frame.basis())))
        {
            return Err(misfit());
        }
        let whole = Arc::new(Cell { period: Period::whole(frame.torus), system });
        let parts = Parts::new(&whole, S::MOVES, &Settings::default(), Parameters::default());
        let size = if whole.system.frame().states() > 1.0 { whole.sites() } else { 0 };
        let lower_bound = whole.system.lower_bound();
        Ok(Self {
            whole,
            operations: operations.into(),
            order: order.into(),
            size,
            lower_bound,
            parts,
        })
    }

    /// The same problem, whose quench changes up to so many `sites` at once.
    pub fn with_moves(&self, sites: Option<usize>) -> Self {
        let moves = sites.unwrap_or(S::MOVES);
        self.with_parts(Parts::new(&self.whole, moves, &Settings::default(), Parameters::default()))
    }

    /// The labels of the sites in the order that users see.
    pub fn in_given_order(&self, labels: &[Label]) -> Labels {
        let mut given = vec![0; labels.len()];
        self.order.iter().zip(labels).for_each(|(&at, &label)| given[at] = label);
        given
    }

    /// The sample that has these labels in the order that users see.
    pub fn sample(&self, given: &[Label]) -> Result<Sample<Labels>> {
        if given.len() != self.order.len() {
            return Err(Error::invalid("the sample does not have a label for each site"));
        }
        let state = Vec::from_iter(self.order.iter().map(|&at| given[at]));
        Ok(Sample { energy: self.tile(&self.whole, &state)?.energy(), state })
    }

    fn with_parts(&self, parts: Parts) -> Self {
        let (whole, operations, order) =
            (self.whole.clone(), self.operations.clone(), self.order.clone());
        Self { whole, operations, order, parts, ..*self }
    }

    fn tile(&self, in_use: &Arc<Cell<S>>, labels: &[Label]) -> Result<Tile<S>> {
        self.whole.system.frame().check(labels)?;
        Ok(Tile::new(match self.parts.tiles {
            true => Tiler { whole: &self.whole, in_use }.smallest(labels),
            false => (self.whole.clone(), labels.to_vec()),
        }))
    }
}

impl<S: System> Model for ManyBody<S> {
    type State = Labels;
    type Workspace = Workspace<S>;
    /// The best states.
    type Survey = Vec<Labels>;

    fn size(&self) -> usize {
        self.size
    }

    fn workspace(&self) -> Workspace<S> {
        Workspace::new(&self.whole)
    }

    fn start(&self, work: &mut Workspace<S>, origin: Origin, context: &mut Context) -> Result<f64> {
        let tiler = Tiler { whole: &self.whole, in_use: &work.current.cell };
        work.current = match origin {
            Origin::Random => Tile::random(self.whole.clone(), &mut context.rng),
            Origin::Constructed => {
                context.within_step(|context| start::constructed(tiler, &self.parts, context))?
            }
        };
        self.keep(work);
        Ok(work.current.energy())
    }

    fn load(
        &self,
        work: &mut Workspace<S>,
        sample: &Sample<Labels>,
        _: &mut Context,
    ) -> Result<()> {
        work.current = self.tile(&work.current.cell, &sample.state)?;
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace<S>) -> Result<Sample<Labels>> {
        Ok(work.current.sample())
    }

    fn heat(
        &self,
        work: &mut Workspace<S>,
        heating: Heating,
        best: Option<&Self::Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        let (tile, rng) = (&mut work.current, &mut context.rng);
        let begin = || {
            let Parameters { widening_power, fewest_sites, .. } = *self.parts.parameters();
            let tiler = Tiler { whole: &self.whole, in_use: &tile.cell };
            if let Some(wider) =
                tiler.widened(&tile.state.labels, (widening_power, fewest_sites), rng)
            {
                *tile = Tile::new(wider);
            }
            self.parts.heating(tile, heating, best.map_or(&[], Vec::as_slice), rng)
        };
        let cursor = work.heating.take().unwrap_or_else(begin);
        work.heating =
            cursor.run(&tile.cell.system, &mut tile.state, self.parts.parameters(), context)?;
        Ok(tile.energy())
    }

    fn quench(&self, work: &mut Workspace<S>, reach: Reach, context: &mut Context) -> Result<f64> {
        let is_exhaustive = reach == Reach::Exhaustive;
        if is_exhaustive && work.descent.is_none() {
            work.current = Tile::new((self.whole.clone(), work.current.tiled()));
        }
        work.quench(&Neighbourhood { is_exhaustive, ..self.parts.quench }, context)
    }

    fn keep(&self, work: &mut Workspace<S>) {
        work.parent.copy_from(&work.current);
    }

    fn revert(&self, work: &mut Workspace<S>) {
        work.current.copy_from(&work.parent);
    }

    fn same(&self, a: &Labels, b: &Labels) -> bool {
        let (network, torus) = (self.whole.system.network(), self.whole.period.torus);
        if a == b || (torus.cells() == 1 && self.operations.is_empty()) {
            return a == b;
        }
        // Among many states of one energy, most differ in that. An operation that turns the supercell can
        // still relate two orderings of a short period.
        match network.digest(a) == network.digest(b) {
            true => are_equivalent(&self.operations, torus, a, b),
            false => {
                let turning = self.operations.iter().filter(|it| !it.keeps(torus));
                turning
                    .filter_map(|it| it.turned(torus, a))
                    .any(|a| are_equivalent(&[], torus, &a, b))
            }
        }
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        let compares_states = self.parts.combining != Combining::Nothing;
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: compares_states.then_some(self),
            combine: compares_states.then_some(self),
            exact: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl<S: System> Recipes for ManyBody<S> {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        Ok(self.with_parts(Parts::new(
            &self.whole,
            self.parts.quench.sites,
            settings,
            settings.parameters()?,
        )))
    }

    fn plan(&self, pass: Pass) -> Plan {
        self.parts.plan(&self.whole, pass.effort)
    }

    fn annealing(&self) -> Annealing {
        self.parts.annealing(self.whole.sites())
    }
}

impl<S: System> Calibrate for ManyBody<S> {
    fn temperature_scale(
        &self,
        work: &mut Workspace<S>,
        gain: f64,
        context: &mut Context,
    ) -> Result<f64> {
        let Tile { cell, state } = &mut work.current;
        let region = Region::whole(&cell.system, &state.labels);
        let rises = region.rises(&cell.system, state, self.parts.parameters(), &mut context.rng);
        Ok(rises.map_or(gain, |[_, firm]| firm))
    }
}

impl<S: System> Energies for ManyBody<S> {
    fn tolerance(&self, energy: f64) -> f64 {
        rounding(
            energy,
            self.whole.system.noise() * (self.whole.sites() as f64).sqrt() + 1e-12 * energy.abs(),
        )
    }
}

impl<S: System> SensibleRegions for ManyBody<S> {
    fn survey(&self, archive: &[&Sample<Labels>], earlier: &[&Sample<Labels>]) -> Vec<Labels> {
        let best = archive.iter().chain(earlier).take(self.parts.parameters().surveyed);
        best.map(|it| it.state.clone()).collect()
    }
}

impl<S: System> Combine for ManyBody<S> {
    fn transcribe(&self, work: &mut Workspace<S>, _: f64, context: &mut Context) -> Result<f64> {
        let (Tile { cell, state }, parent) = (&mut work.current, &work.parent);
        if work.descent.is_some()
            || (combine::transcribe(&cell.system, state, &parent.state.labels, &mut context.meter)
                && state.energy(&cell.system) < parent.energy() - cell.system.noise())
        {
            work.quench(&self.parts.quench, context)?;
        }
        Ok(work.current.energy())
    }

    fn combine(
        &self,
        work: &mut Workspace<S>,
        receiver: &Sample<Labels>,
        donor: &Sample<Labels>,
        best: &Vec<Labels>,
        context: &mut Context,
    ) -> Result<Option<Sample<Labels>>> {
        if work.descent.is_none() {
            let (system, parameters, rng) =
                (&self.whole.system, self.parts.parameters(), &mut context.rng);
            system.frame().check(&donor.state)?;
            let donor = aligned(self.whole.period.torus, &receiver.state, &donor.state, rng);
            self.load(work, receiver, context)?;
            let state = &mut work.current.state;
            combine::transcribe(system, state, &donor, &mut context.meter);
            if self.parts.combining == Combining::Blocks {
                let more = best.sample(&mut context.rng, parameters.further_parents);
                let states = Vec::from_iter(
                    [&state.labels, &donor].into_iter().chain(more).map(Vec::as_slice),
                );
                let child = context.within_step(|context| {
                    renormalisation::improved(system, &states, parameters, context)
                })?;
                *state = State::new(system, &child);
            }
            if state.labels == receiver.state {
                return Ok(None);
            }
        }
        work.quench(&self.parts.quench, context)?;
        let child = work.descent.is_none().then(|| work.current.sample());
        Ok(child.filter(|child| child.energy <= receiver.energy))
    }
}

impl<S: System> Exact for ManyBody<S> {
    fn proof(&self, _: &Sample<Labels>, _: usize, _: &Halt) -> Option<Proof<'_, Labels>> {
        exact::proof(&self.whole.system, &self.operations)
    }

    fn lower_bound(&self) -> f64 {
        self.lower_bound
    }
}

impl<S: System> Resume for ManyBody<S> {
    fn save(&self, work: &Workspace<S>, snapshot: &mut Snapshot<Labels>) -> Result<()> {
        work.save(snapshot)
    }

    fn restore(&self, work: &mut Workspace<S>, reader: &mut SnapshotReader<Labels>) -> Result<()> {
        work.restore(&self.whole, reader)
    }

    /// One crystal has many primitive cells, and many orders of the sites in each.
    fn set_up_digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.whole.period.torus.0, &self.order).hash(&mut hasher);
        hasher.finish()
    }
}
