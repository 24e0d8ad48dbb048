//! A crystal as the engine sees it.

use std::sync::Arc;

use super::cell::Cell;
use super::description::Description;
use super::heating::Heater;
use super::parameters::Parameters;
use super::quench::{Moves, Neighbourhood};
use super::recipes::{Cells, Parts};
use super::stiffness::{Stiffness, Stiffnesses};
use super::tile::Tile;
use super::workspace::Workspace;
use super::{combine, differences, exact};
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Energies, Exact, Extensions, Halt, Heating, Model,
    Origin, Pass, Plan, Proof, Reach, Recipes, Resume, Sample, SensibleRegions, Settings, Snapshot,
    SnapshotReader,
};
use crate::labels::labelling::Label;
use crate::labels::lattice::{Period, Tiler, are_equivalent};
use crate::{Error, Result};

/// Where many states look alike, a list of the lowest may have to pass through all, up to so many.
const MOST_LISTED: f64 = 30_000.0;

type Ordering = Sample<Vec<Label>>;

/// A crystal with a move class. A state has a label for each site of the supercell.
#[derive(Clone)]
pub struct Crystal {
    pub(super) whole: Arc<Cell>,
    stiffnesses: Stiffnesses,
    moves: Moves,
    parts: Parts,
    /// For each label, the one that it counts as when states are compared.
    looks: Option<Arc<[Label]>>,
}

impl Crystal {
    /// With moves of up to four sites.
    pub fn new(description: Description) -> Result<Self> {
        description.validate()?;
        let period = Period::whole(description.torus());
        let whole = Cell::new(&Arc::new(description), period)
            .ok_or_else(|| Error::invalid("a site excludes itself"))?;
        let (whole, moves) = (Arc::new(whole), Moves::PairsOfSwaps);
        let parts = Parts::new(moves, &Settings::default(), Parameters::default());
        Ok(Self { stiffnesses: Stiffnesses::of(&whole)?, whole, moves, parts, looks: None })
    }

    /// The same problem with another move class.
    pub fn with_moves(&self, moves: Moves) -> Self {
        let parts = Parts::new(moves, &Settings::default(), Parameters::default());
        Self { moves, parts, ..self.clone() }
    }

    /// The same problem, in which states are one if they are so with each label replaced by its entry
    /// in `looks`.
    pub fn with_looks(&self, looks: &[Label]) -> Result<Self> {
        if looks.len() != self.whole.crystal.ions.len() {
            return Err(Error::invalid("there must be a look for each label"));
        }
        Ok(Self { looks: Some(looks.into()), ..self.clone() })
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
    pub fn sample(&self, labels: Vec<Label>) -> Result<Ordering> {
        self.whole.crystal.check(&labels)?;
        Ok(Sample {
            energy: Tile::from(self.tiler(&self.whole).smallest(&labels)).energy(),
            state: labels,
        })
    }

    /// The energy of the charges alone, and the number of pairs of ions that exclude each other.
    pub fn score(&self, labels: Vec<Label>) -> Result<(f64, usize)> {
        self.whole.crystal.check(&labels)?;
        let mut tile = Tile::from(self.tiler(&self.whole).smallest(&labels));
        let overlaps = std::mem::take(&mut tile.state.overlaps) as usize;
        Ok((tile.energy(), overlaps * tile.cell.period.repeats()))
    }

    fn tiler<'a>(&'a self, in_use: &'a Arc<Cell>) -> Tiler<'a, Cell> {
        Tiler { whole: &self.whole, in_use }
    }

    fn stiffness(&self) -> Stiffness {
        self.stiffnesses.in_unit(self.parts.unit())
    }
}

impl Model for Crystal {
    type State = Vec<Label>;
    type Workspace = Workspace;
    /// The best states, with which a state is compared to find its sensible regions.
    type Survey = Vec<Vec<Label>>;

    fn size(&self) -> usize {
        if self.whole.minority() > 0 { self.whole.sites() } else { 0 }
    }

    fn workspace(&self) -> Workspace {
        Workspace::new(&self.whole)
    }

    fn start(&self, work: &mut Workspace, origin: Origin, context: &mut Context) -> Result<f64> {
        let (tiler, rng) = (self.tiler(&work.current.cell), &mut context.rng);
        let cell = match (origin, self.parts.cells) {
            (Origin::Random, _) | (_, Cells::Supercell) => self.whole.clone(),
            _ => tiler.random(self.parts.parameters.fewest_sites, rng),
        };
        work.current = Tile::random(cell, rng);
        self.keep(work);
        Ok(work.current.energy())
    }

    fn load(&self, work: &mut Workspace, sample: &Ordering, _: &mut Context) -> Result<()> {
        self.whole.crystal.check(&sample.state)?;
        work.current = match self.parts.cells {
            Cells::Supercell => Tile::new(self.whole.clone(), sample.state.clone()),
            _ => self.tiler(&work.current.cell).smallest(&sample.state).into(),
        };
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Ordering> {
        Ok(work.current.sample())
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        best: Option<&Self::Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        let heater = Heater { whole: &self.whole, parts: &self.parts, stiffness: self.stiffness() };
        let begin = || heater.begin(&mut work.current, heating, best, &mut context.rng);
        work.heating = work.heating.take().unwrap_or_else(begin).run(&mut work.current, context)?;
        Ok(work.current.energy())
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        let is_exhaustive = reach == Reach::Exhaustive;
        if is_exhaustive && !work.is_quenching() {
            work.current = Tile::new(self.whole.clone(), work.current.tiled());
        }
        work.quench(Neighbourhood { is_exhaustive, ..self.parts.quench }, context)
    }

    fn keep(&self, work: &mut Workspace) {
        work.parent.clone_from(&work.current);
    }

    fn revert(&self, work: &mut Workspace) {
        work.current.clone_from(&work.parent);
    }

    fn same(&self, a: &Vec<Label>, b: &Vec<Label>) -> bool {
        let (operations, torus) = (&self.whole.crystal.operations, self.whole.period.torus);
        let Some(looks) = &self.looks else {
            return are_equivalent(operations, torus, a, b);
        };
        let [a, b] =
            [a, b].map(|labels| Vec::from_iter(labels.iter().map(|&it| looks[it as usize])));
        differences::may_be_equivalent(&self.whole, &a, &b)
            && are_equivalent(operations, torus, &a, &b)
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: self.parts.compares_states.then_some(self),
            combine: self.parts.compares_states.then_some(self),
            exact: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl Recipes for Crystal {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        Ok(Self { parts: Parts::new(self.moves, settings, settings.parameters()?), ..self.clone() })
    }

    fn plan(&self, pass: Pass) -> Plan {
        self.parts.plan(&self.whole, pass.effort)
    }

    fn annealing(&self) -> Annealing {
        self.parts.annealing(self.whole.sites())
    }
}

impl Calibrate for Crystal {
    fn temperature_scale(&self, _: &mut Workspace, _: f64, _: &mut Context) -> Result<f64> {
        Ok(self.stiffness().firm)
    }
}

impl Energies for Crystal {
    fn tolerance(&self, energy: f64) -> f64 {
        self.whole.noise + 1e-13 * energy.abs()
    }

    fn is_feasible(&self, energy: f64) -> bool {
        energy < self.whole.energy_of_all(0.5 * self.whole.penalty)
    }

    fn has_unequal_twins(&self) -> bool {
        self.looks.is_some()
    }
}

impl SensibleRegions for Crystal {
    fn survey(&self, archive: &[&Ordering], earlier: &[&Ordering]) -> Vec<Vec<Label>> {
        let best = earlier.iter().chain(archive).take(self.parts.parameters.surveyed);
        best.map(|it| it.state.clone()).collect()
    }
}

impl Combine for Crystal {
    fn transcribe(&self, work: &mut Workspace, _: f64, context: &mut Context) -> Result<f64> {
        combine::with_parent(self.parts.quench, work, context)
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Ordering,
        donor: &Ordering,
        _: &Vec<Vec<Label>>,
        context: &mut Context,
    ) -> Result<Option<Ordering>> {
        if !work.is_quenching() {
            self.whole.crystal.check(&donor.state)?;
            self.load(work, receiver, context)?;
            if !combine::with_donor(&mut work.current, &donor.state, context) {
                return Ok(None);
            }
        }
        work.quench(self.parts.quench, context)?;
        let child = (!work.is_quenching()).then(|| work.current.sample());
        Ok(child.filter(|child| child.energy <= receiver.energy))
    }
}

impl Exact for Crystal {
    fn proof(&self, _: &Ordering, _: usize, _: &Halt) -> Option<Proof<'_, Vec<Label>>> {
        exact::proof(&self.whole, if self.looks.is_some() { MOST_LISTED } else { f64::INFINITY })
    }
}

impl Resume for Crystal {
    fn save(&self, work: &Workspace, snapshot: &mut Snapshot<Vec<Label>>) -> Result<()> {
        work.save(snapshot)
    }

    fn restore(&self, work: &mut Workspace, reader: &mut SnapshotReader<Vec<Label>>) -> Result<()> {
        work.restore(&self.whole, reader)
    }

    fn set_up_digest(&self) -> u64 {
        self.whole.crystal.numbering()
    }
}
