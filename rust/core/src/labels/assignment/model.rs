//! An assignment as the engine sees it.

use std::sync::Arc;

use rand::seq::SliceRandom;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::instance::Assignment;
use super::parameters::Parameters;
use super::quench::Moves;
use super::recipes::Parts;
use super::system::System;
use super::workspace::Workspace;
use super::{combine, exact, heating};
use crate::Result;
use crate::differences::disputed;
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Energies, Exact, Extensions, Halt, Heating, Model,
    Origin, Pass, Plan, Proof, Reach, Recipes, Resume, Sample, SensibleRegions, Settings, Snapshot,
    SnapshotReader,
};
use crate::labels::labelling::Label;
use crate::real::Real;

type Layout = Sample<Vec<Label>>;

/// A number in which an assignment can be searched.
pub trait Float: Real + Send + Sync + Serialize + DeserializeOwned {}

impl Float for f32 {}
impl Float for f64 {}

/// A model in the narrowest floats that lose nothing. Single precision is twice as fast.
pub enum Precision {
    /// For small whole numbers.
    Single(Labels<f32>),
    /// For all others.
    Double(Labels<f64>),
}

impl Precision {
    /// The model of a quadratic assignment problem.
    ///
    /// The places p cost Σ flows\[i, j\] distances\[p\[i\], p\[j\]\] + Σ linear\[i, p\[i\]\].
    /// The matrices are given in rows. Unless it `merges_twins`, each solution has labels of its own.
    pub fn of_assignment(
        flows: &[f64],
        distances: &[f64],
        linear: Option<&[f64]>,
        merges_twins: bool,
    ) -> Result<Self> {
        let (assignment, coefficients) = Assignment::new(flows, distances, linear, merges_twins)?;
        Ok(if coefficients.is_exact_in(f32::MANTISSA_DIGITS) {
            Self::Single(Labels::new(System::new(&coefficients), assignment))
        } else {
            Self::Double(Labels::new(System::new(&coefficients), assignment))
        })
    }
}

/// A problem with a move class.
#[derive(Clone)]
pub struct Labels<T> {
    pub(super) system: Arc<System<T>>,
    assignment: Arc<Assignment>,
    moves: Option<Moves>,
    parts: Parts,
}

impl<T: Float> Labels<T> {
    fn new(system: System<T>, assignment: Assignment) -> Self {
        let parts = Parts::new(&system, None, &Settings::default(), Parameters::default());
        Self { system: Arc::new(system), assignment: Arc::new(assignment), moves: None, parts }
    }

    /// The same problem with another move class, or with that of the recipe.
    pub fn with_moves(&self, moves: Option<Moves>) -> Self {
        let parts = Parts::new(&self.system, moves, &Settings::default(), Parameters::default());
        Self { moves, parts, ..self.clone() }
    }

    /// What the labels stand for.
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }

    /// The sample with these labels.
    pub fn sample(&self, labels: Vec<Label>) -> Result<Layout> {
        self.system.check(&labels)?;
        Ok(self.system.sample(labels))
    }
}

impl<T: Float> Model for Labels<T> {
    type State = Vec<Label>;
    type Workspace = Workspace<T>;
    /// The sites on which good states disagree.
    type Survey = Vec<usize>;

    fn size(&self) -> usize {
        if self.system.counts.len() > 1 { self.system.sites } else { 0 }
    }

    fn workspace(&self) -> Workspace<T> {
        Workspace::new(&self.system)
    }

    fn start(&self, work: &mut Workspace<T>, _: Origin, context: &mut Context) -> Result<f64> {
        let mut labels: Vec<Label> = self.system.all_labels().collect();
        labels.shuffle(&mut context.rng);
        work.state.set(&self.system, &labels, &mut context.meter);
        self.keep(work);
        Ok(work.state.energy)
    }

    fn load(&self, work: &mut Workspace<T>, sample: &Layout, context: &mut Context) -> Result<()> {
        self.system.check(&sample.state)?;
        work.state.set(&self.system, &sample.state, &mut context.meter);
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace<T>) -> Result<Layout> {
        Ok(self.system.sample(work.state.labels.clone()))
    }

    fn heat(
        &self,
        work: &mut Workspace<T>,
        heating: Heating,
        disputed: Option<&Vec<usize>>,
        context: &mut Context,
    ) -> Result<f64> {
        let disputed = disputed.map_or(&[][..], Vec::as_slice);
        heating::heat(&self.system, work, heating, disputed, context)
    }

    fn quench(&self, work: &mut Workspace<T>, reach: Reach, context: &mut Context) -> Result<f64> {
        let moves = self.parts.quench;
        let moves = if reach == Reach::Exhaustive { moves.exhaustive() } else { moves };
        work.quench(&self.system, moves, context)
    }

    fn keep(&self, work: &mut Workspace<T>) {
        work.parent.copy_from(&work.state);
    }

    fn revert(&self, work: &mut Workspace<T>) {
        work.state.copy_from(&work.parent);
    }

    fn same(&self, a: &Vec<Label>, b: &Vec<Label>) -> bool {
        a == b
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: self.parts.has_sensible_regions.then_some(self),
            combine: Some(self),
            exact: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl<T: Float> Recipes for Labels<T> {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        let parts = Parts::new(&self.system, self.moves, settings, settings.parameters()?);
        Ok(Self { parts, ..self.clone() })
    }

    fn plan(&self, pass: Pass) -> Plan {
        self.parts.plan(self.system.sites, pass.effort)
    }

    fn annealing(&self) -> Annealing {
        self.parts.annealing(self.system.sites)
    }
}

impl<T: Float> Calibrate for Labels<T> {
    fn temperature_scale(&self, work: &mut Workspace<T>, _: f64, _: &mut Context) -> Result<f64> {
        Ok(heating::temperature_scale(&self.system, &work.state))
    }
}

impl<T: Float> Energies for Labels<T> {
    fn tolerance(&self, energy: f64) -> f64 {
        self.system.tolerance(energy)
    }
}

impl<T: Float> SensibleRegions for Labels<T> {
    fn survey(&self, archive: &[&Layout], earlier: &[&Layout]) -> Vec<usize> {
        let marks = disputed(archive.iter().chain(earlier).map(|it| &it.state[..]), false);
        (0..marks.len()).filter(|&site| marks[site]).collect()
    }
}

impl<T: Float> Combine for Labels<T> {
    fn transcribe(&self, work: &mut Workspace<T>, _: f64, context: &mut Context) -> Result<f64> {
        combine::with_parent(&self.system, &self.parts, work, context)
    }

    fn combine(
        &self,
        work: &mut Workspace<T>,
        receiver: &Layout,
        donor: &Layout,
        _: &Vec<usize>,
        context: &mut Context,
    ) -> Result<Option<Layout>> {
        combine::with_donor(&self.system, &self.parts, work, [receiver, donor], context)
    }
}

impl<T: Float> Exact for Labels<T> {
    fn proof(&self, _: &Layout, _: usize, _: &Halt) -> Option<Proof<'_, Vec<Label>>> {
        exact::proof(&self.system)
    }
}

impl<T: Float> Resume for Labels<T> {
    fn save(&self, work: &Workspace<T>, snapshot: &mut Snapshot<Vec<Label>>) -> Result<()> {
        work.save(snapshot)
    }

    fn restore(
        &self,
        work: &mut Workspace<T>,
        reader: &mut SnapshotReader<Vec<Label>>,
    ) -> Result<()> {
        work.restore(reader)
    }
}
