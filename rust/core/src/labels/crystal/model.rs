//! A crystal as the engine sees it.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cell::{Cell, Sublattice};
use super::description::Description;
use super::heating::Style;
use super::period::Period;
use super::quench::Quench;
use super::state::State;
use super::stiffness::Stiffness;
use super::tile::{Tile, Tiler};
use super::{combine, defaults, exact, heating, symmetry};
use crate::engine::meter::Meter;
use crate::engine::{
    Context, Halt, Heating, Instalment, Method, Model, Origin, Plan, Proof, Reach, Recipe, Rng,
    Sample, Settings,
};
use crate::labels::combine::{crossed, transcribe};
use crate::labels::heating::{self as metropolis, Pool};
use crate::labels::labelling::{Label, Labelling};
use crate::{Error, Result};

/// A crystal with a move class. A state has a label for each site of the supercell.
#[derive(Clone)]
pub struct Crystal {
    pub(super) whole: Arc<Cell>,
    stiffness: Stiffness,
    /// The most sites in a move of the quench.
    moves: usize,
    recipe: Recipe,
    /// The user has set the temperatures, so a heating keeps to its one.
    keeps_temperatures: bool,
}

/// One thread's state and its parent.
pub struct Workspace {
    current: Tile,
    parent: Tile,
    heated_at: f64,
    instalment: Instalment,
}

/// The best states, with which a state is compared to find its sensible regions.
#[derive(Default)]
pub struct Survey {
    best: Vec<Vec<Label>>,
}

impl Crystal {
    /// With moves of up to four sites.
    pub fn new(description: Description) -> Result<Self> {
        description.validate()?;
        let period = Period::whole(description.torus());
        let whole = Cell::new(&Arc::new(description), period)
            .ok_or_else(|| Error::invalid("a site excludes itself"))?;
        let whole = Arc::new(whole);
        let stiffness = Stiffness::of(&whole);
        Ok(Self { whole, stiffness, moves: 4, recipe: Recipe::Tuned, keeps_temperatures: false })
    }

    /// The same problem with moves of up to so many `sites`.
    pub fn with_moves(&self, sites: usize) -> Self {
        Self { moves: sites, ..self.clone() }
    }

    /// The labels of the sites in the order that users see.
    pub fn in_given_order(&self, labels: &[Label]) -> Vec<Label> {
        let mut given = vec![0; labels.len()];
        self.whole.crystal.order.iter().zip(labels).for_each(|(&at, &label)| given[at] = label);
        given
    }

    /// The reverse.
    pub fn in_own_order(&self, given: &[Label]) -> Result<Vec<Label>> {
        if given.len() != self.whole.sites() {
            return Err(Error::invalid("the sample does not have a label for each site"));
        }
        Ok(self.whole.crystal.order.iter().map(|&at| given[at]).collect())
    }

    /// The sample with these labels.
    pub fn sample(&self, labels: Vec<Label>) -> Result<Sample<Vec<Label>>> {
        self.whole.crystal.check(&labels)?;
        Ok(Sample { energy: self.tiler(&self.whole).smallest(&labels).energy(), state: labels })
    }

    /// The energy of the charges alone, and the number of pairs of ions that exclude each other.
    pub fn score(&self, labels: Vec<Label>) -> Result<(f64, usize)> {
        self.whole.crystal.check(&labels)?;
        let mut tile = self.tiler(&self.whole).smallest(&labels);
        let overlaps = std::mem::take(&mut tile.state.overlaps) as usize;
        Ok((tile.energy(), overlaps * tile.cell.period.repeats()))
    }

    fn tiler<'a>(&'a self, in_use: &'a Arc<Cell>) -> Tiler<'a> {
        Tiler { whole: &self.whole, in_use }
    }

    fn is_tuned(&self) -> bool {
        self.recipe == Recipe::Tuned
    }

    /// How many ions are not the commonest of their sublattice.
    fn movers(&self) -> usize {
        let usual = self.whole.sublattices.iter().map(|it| self.whole.ion(it.commonest).count);
        self.whole.sites() - usual.sum::<usize>()
    }

    /// Now and then moves the `tile` to a larger cell, in which it can take on a longer period.
    fn widen(&self, tile: &mut Tile, rng: &mut Rng) {
        let (factor, repeats) =
            (defaults::widening(tile.cell.sites(), rng), tile.cell.period.repeats());
        if factor >= 2.0 && repeats > 1 {
            let most = (repeats as f64 / factor).ceil() as usize;
            *tile = self.tiler(&tile.cell).widened(&tile.tiled(), most, rng);
        }
    }

    /// The tuned heating of so many `sites` of a `cell`, from that of the whole supercell.
    fn fitted(&self, mut heating: Heating, cell: &Cell, sites: usize) -> (Heating, Style) {
        let share = sites as f64 / self.whole.sites() as f64;
        for count in [&mut heating.accepted, &mut heating.attempts] {
            *count = (*count as f64 * share).ceil() as u64;
        }
        if self.keeps_temperatures {
            return (heating, Style { fall: 1.0, goes_by_charge: false });
        }
        heating.temperature *= defaults::overheating(cell.sites());
        heating.attempts = heating.attempts.min(defaults::most_visits(cell.sites()));
        let fall = (defaults::FROZEN * self.stiffness.median / heating.temperature).min(1.0);
        (heating, Style { fall, goes_by_charge: true })
    }

    /// The sites on which the current state differs from a good one that is in step with it.
    fn disputed(&self, Tile { cell, state }: &Tile, survey: &Survey, rng: &mut Rng) -> Vec<u32> {
        let other = survey.best.choose(rng).and_then(|it| cell.period.tile_of(it));
        let other =
            combine::in_step(cell, &state.labels, other.as_ref().unwrap_or(&state.labels), rng);
        state.changes_to(&other).into_iter().map(|change| change.0 as u32).collect()
    }

    fn begin_quench<'a>(&self, work: &'a mut Workspace, context: &'a Context) -> Quench<'a> {
        let Tile { cell, state } = &mut work.current;
        let meter = Meter::within(context.halt, &mut work.instalment, cell.work_of_load());
        Quench { cell, state, meter, is_exhaustive: false }
    }
}

impl Model for Crystal {
    type State = Vec<Label>;
    type Workspace = Workspace;
    type Survey = Survey;

    fn size(&self) -> usize {
        if self.movers() > 0 { self.whole.sites() } else { 0 }
    }

    fn workspace(&self) -> Workspace {
        let current = Tile { cell: self.whole.clone(), state: State::default() };
        Workspace {
            parent: current.clone(),
            current,
            heated_at: 0.0,
            instalment: Instalment::default(),
        }
    }

    fn start(&self, work: &mut Workspace, origin: Origin, context: &mut Context) -> Result<f64> {
        let (crystal, rng) = (&self.whole.crystal, &mut context.rng);
        let repeats =
            if origin == Origin::Constructed { defaults::first_repeats(crystal, rng) } else { 1 };
        work.current = self.tiler(&work.current.cell).random(repeats, rng);
        self.keep(work);
        Ok(work.current.energy())
    }

    fn load(
        &self,
        work: &mut Workspace,
        sample: &Sample<Vec<Label>>,
        _: &mut Context,
    ) -> Result<()> {
        self.whole.crystal.check(&sample.state)?;
        work.current = match self.recipe {
            Recipe::Tuned => self.tiler(&work.current.cell).smallest(&sample.state),
            Recipe::Paper => Tile::new(self.whole.clone(), sample.state.clone()),
        };
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Vec<Label>>> {
        let Tile { cell, state } = &work.current;
        let energy = State::new(cell, state.labels.clone()).energy(cell);
        Ok(Sample { state: work.current.tiled(), energy })
    }

    fn heat(
        &self,
        work: &mut Workspace,
        mut heating: Heating,
        survey: Option<&Survey>,
        Context { rng, halt, .. }: &mut Context,
    ) -> Result<f64> {
        if self.is_tuned() && !work.instalment.is_resumed() {
            self.widen(&mut work.current, rng);
        }
        let regions = survey.filter(|_| rng.random_bool(defaults::sensible_share(self.recipe)));
        let disputed = regions.map(|survey| self.disputed(&work.current, survey, rng));
        let Tile { cell, state } = &mut work.current;
        let sites = disputed.filter(|it| !it.is_empty());
        let sites = sites.unwrap_or_else(|| (0..cell.sites() as u32).collect());
        let meter = &mut Meter::within(halt, &mut work.instalment, cell.work_of_load());
        if self.is_tuned() {
            let style;
            (heating, style) = self.fitted(heating, cell, sites.len());
            heating::heat(cell, state, &sites, (heating, style), rng, meter);
        } else {
            let pool = |(index, sublattice): (usize, &Sublattice)| {
                let all = sites.iter().map(|&site| site as usize);
                let own = all.filter(|&site| cell.ion(state.labels[site]).sublattice == index);
                Pool::new(own, &state.labels, sublattice.commonest)
            };
            let mut pools: Vec<Pool> = cell.sublattices.iter().enumerate().map(pool).collect();
            metropolis::heat(&**cell, state, &mut pools, heating, rng, meter);
        }
        work.heated_at = heating.temperature;
        Ok(state.energy(cell))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        let is_exhaustive = reach == Reach::Exhaustive;
        if is_exhaustive {
            work.current = Tile::new(self.whole.clone(), work.current.tiled());
        }
        Quench { is_exhaustive, ..self.begin_quench(work, context) }.run(self.moves);
        Ok(work.current.energy())
    }

    fn keep(&self, work: &mut Workspace) {
        work.parent.clone_from(&work.current);
    }

    fn revert(&self, work: &mut Workspace) {
        work.current.clone_from(&work.parent);
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        // The baselines move as the paper does, so that they compare with it.
        let recipe =
            if settings.method == Method::Cycling { settings.recipe } else { Recipe::Paper };
        let keeps_temperatures = settings.schedule.sets_temperatures();
        Some(Self { recipe, keeps_temperatures, ..self.clone() })
    }

    fn plan(&self, effort: f64) -> Plan {
        defaults::plan(&self.whole.crystal, self.movers(), effort, self.recipe)
    }

    fn temperature_scale(&self, _: f64, _: f64) -> f64 {
        if self.is_tuned() && !self.keeps_temperatures {
            self.stiffness.firm
        } else {
            self.stiffness.energy
        }
    }

    fn tolerance(&self, energy: f64) -> f64 {
        self.whole.noise + 1e-13 * energy.abs()
    }

    fn proof(&self, _: &Sample<Vec<Label>>, _: usize, _: &Halt) -> Option<Proof<'_, Vec<Label>>> {
        exact::proof(&self.whole)
    }

    fn is_feasible(&self, energy: f64) -> bool {
        energy < self.whole.energy_of_all(0.5 * self.whole.fine)
    }

    fn same(&self, a: &Vec<Label>, b: &Vec<Label>) -> bool {
        symmetry::are_equivalent(&self.whole.crystal.operations, self.whole.period.torus, a, b)
    }

    fn survey(&self, archive: &[&Sample<Vec<Label>>], earlier: &[&Sample<Vec<Label>>]) -> Survey {
        Survey {
            best: earlier
                .iter()
                .chain(archive)
                .take(defaults::SURVEYED)
                .map(|it| it.state.clone())
                .collect(),
        }
    }

    fn transcribe(&self, work: &mut Workspace, _: f64, context: &mut Context) -> Result<f64> {
        let (parent, energy) = (work.parent.tiled(), work.parent.energy());
        let mut quench = self.begin_quench(work, context);
        quench.meter.forbid_leaving_off();
        if let Some(parent) = quench.cell.period.tile_of(&parent) {
            let parts = combine::clusters(quench.cell, quench.state, &parent);
            if transcribe(quench.cell, quench.state, parts, &mut quench.meter)
                && quench.state.energy(quench.cell) < energy - quench.cell.noise
            {
                quench.run(self.moves);
            }
        }
        drop(quench);
        Ok(work.current.energy())
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Vec<Label>>,
        donor: &Sample<Vec<Label>>,
        _: &Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<Label>>>> {
        self.whole.crystal.check(&donor.state)?;
        self.load(work, receiver, context)?;
        let is_resumed = work.instalment.is_resumed();
        let (Tile { cell, state }, rng) = (work.current.clone(), &mut context.rng);
        let other = cell.period.tile_of(&donor.state).unwrap_or_else(|| state.labels.clone());
        let other = combine::in_step(&cell, &state.labels, &other, rng);
        let crosses = self.is_tuned() && !is_resumed && rng.random_bool(defaults::CROSSING_SHARE);
        if crosses {
            let draw_ranks = |rng: &mut Rng| {
                let (pivot, couplings) = (rng.random_range(0..cell.sites()), &cell.couplings);
                move |site: usize| -couplings.get(pivot, site)
            };
            work.current =
                Tile::new(cell.clone(), crossed([&state.labels, &other], draw_ranks, rng));
        }
        let mut quench = self.begin_quench(work, context);
        if !(crosses || is_resumed) {
            let parts = combine::clusters(&cell, &state, &other);
            if !transcribe(&*cell, quench.state, parts, &mut quench.meter) {
                return Ok(None);
            }
        }
        quench.run(self.moves);
        drop(quench);
        self.store(work).map(Some)
    }

    fn heated_at(&self, work: &Workspace, _: f64) -> f64 {
        work.heated_at
    }

    fn instalment<'w>(&self, work: &'w mut Workspace) -> Option<&'w mut Instalment> {
        Some(&mut work.instalment)
    }
}
