//! The tour problem as the engine sees it.

use std::sync::Arc;

use super::candidates::CandidateGraph;
use super::exact;
use super::instance::{Distances, FORBIDDEN_LENGTH, Graph};
use super::parameters::Parameters;
use super::quench::Sequence;
use super::recipes::{HeatingMoves, Moves, Parts};
use super::sensible_regions::Survey;
use super::start::Start;
use super::state::Tour;
use super::symmetrised::Symmetrised;
use super::workspace::Workspace;
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Energies, Exact, Extensions, Halt, Heating, Model,
    Origin, Pass, Plan, Proof, Reach, Recipes, Resume, Sample, SensibleRegions, Settings, Snapshot,
    SnapshotReader,
};
use crate::{Error, Result};

/// A [`Route`](super::Route) with a move class.
pub struct Tsp {
    /// None for the symmetrised problem, which only supplies a start.
    distances: Option<Arc<Distances>>,
    candidates: CandidateGraph,
    symmetrised: Option<Symmetrised>,
    parts: Parts,
}

impl Tsp {
    pub(super) fn new(
        distances: Option<Arc<Distances>>,
        candidates: CandidateGraph,
        symmetrised: Option<Symmetrised>,
        moves: Moves,
    ) -> Self {
        let nodes = candidates.graph.nodes;
        let parts = Parts::new(nodes, moves, &Settings::default(), Parameters::default());
        Self { distances, candidates, symmetrised, parts }
    }

    /// The sample that visits the cities in the order `tour`.
    pub fn sample(&self, tour: &[usize]) -> Result<Sample<Tour>> {
        let mut state = Tour::new(self.graph(), self.graph().nodes_of(tour)?);
        state.verbatim = self.graph().verbatim(tour, &state.order).map(Arc::new);
        Ok(self.scored(state))
    }

    /// The cities of `tour` in visiting order.
    ///
    /// # Panics
    ///
    /// May panic on a tour that [`load`](Model::load) refuses.
    pub fn cities(&self, tour: &Tour) -> Vec<usize> {
        tour.verbatim
            .as_ref()
            .map_or_else(|| self.graph().cities_of(&tour.order), |it| it.0.clone())
    }

    /// The Held-Karp ascent as far as it has come, for a checkpoint to keep. `None` if the route is
    /// so small that it is made again in a moment.
    pub fn stored_ascent(&self) -> Option<Vec<u32>> {
        self.candidates.stored_ascent()
    }

    /// Takes over a [stored ascent](Self::stored_ascent). One that does not fit is made anew.
    pub fn restore_ascent(&self, words: &[u32]) {
        self.candidates.restore_ascent(words);
    }

    fn graph(&self) -> &Graph {
        &self.candidates.graph
    }

    fn scored(&self, state: Tour) -> Sample<Tour> {
        Sample { energy: state.length(self.graph()), state }
    }

    fn energy(&self, work: &Workspace) -> f64 {
        self.graph().energy(work.tour.weight())
    }

    fn check(&self, sample: &Sample<Tour>) -> Result<()> {
        if !sample.state.belongs_to(self.graph()) {
            return Err(Error::invalid("the sample is not a tour of this route"));
        }
        let (given, length) = (sample.energy, sample.state.length(self.graph()));
        if (given - length).abs() <= self.tolerance(length) {
            return Ok(());
        }
        Err(Error::invalid(format!("the sample has the energy {given}, but its tour {length}")))
    }
}

impl Model for Tsp {
    type State = Tour;
    type Workspace = Workspace;
    type Survey = Survey;

    fn size(&self) -> usize {
        if self.graph().is_settled { 0 } else { self.graph().nodes }
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, origin: Origin, context: &mut Context) -> Result<f64> {
        let Self { candidates, parts, .. } = self;
        let start = Start::choose(candidates, parts, origin, context);
        let model_of = |symmetric| Self::new(None, symmetric, None, parts.moves);
        let order = match &self.symmetrised {
            Some(mean)
                if start != Start::Arbitrary && mean.is_chosen(&parts.parameters, context) =>
            {
                mean.order(self.graph(), model_of, context)?
            }
            _ => None,
        };
        let order = order.unwrap_or_else(|| start.order(candidates, parts, context));
        self.load(work, &self.scored(Tour::new(self.graph(), order)), context)?;
        work.start = start;
        Ok(self.energy(work))
    }

    fn load(
        &self,
        work: &mut Workspace,
        sample: &Sample<Tour>,
        context: &mut Context,
    ) -> Result<()> {
        self.check(sample)?;
        work.tour.load(&sample.state);
        work.given = sample.state.verbatim.is_some().then(|| sample.state.clone());
        work.start = Start::Arbitrary;
        work.heater.draw_centre(self.graph(), &mut context.rng);
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Tour>> {
        let given = work.given.as_ref().filter(|it| it.length(self.graph()) < self.energy(work));
        let shorter = given.cloned().or_else(|| work.quencher.shorter(self.graph(), &work.tour));
        Ok(self.scored(shorter.unwrap_or_else(|| work.tour.store())))
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        work.given = None;
        work.heater.heat(
            &self.candidates,
            &self.parts,
            &mut work.tour,
            heating,
            survey,
            context,
        )?;
        Ok(self.energy(work))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        let start = std::mem::take(&mut work.start);
        let mut quench = work.quencher.on(&self.candidates, &self.parts, &mut work.tour);
        match reach {
            _ if quench.is_paused() => {}
            Reach::Touched => quench.begin(Sequence::after_heating(&self.parts)),
            Reach::Everywhere => quench.begin(start.first_quench(&self.parts)),
            Reach::Exhaustive => context.within_step(|context| quench.exhaustively(context))?,
        }
        quench.go_on(context)?;
        Ok(self.energy(work))
    }

    fn keep(&self, work: &mut Workspace) {
        work.tour.keep();
    }

    fn revert(&self, work: &mut Workspace) {
        work.tour.revert();
    }

    fn same(&self, a: &Tour, b: &Tour) -> bool {
        a.order == b.order && a.verbatim == b.verbatim
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: Some(self),
            combine: Some(self),
            exact: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl Recipes for Tsp {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        Ok(Self {
            distances: self.distances.clone(),
            candidates: self.candidates.on_threads(settings.threads),
            symmetrised: self.symmetrised.as_ref().map(|mean| mean.for_run(settings)),
            parts: Parts::new(
                self.graph().nodes,
                self.parts.moves,
                settings,
                settings.parameters()?,
            ),
        })
    }

    fn plan(&self, pass: Pass) -> Plan {
        self.parts.plan(pass.effort)
    }

    fn annealing(&self) -> Annealing {
        self.parts.annealing()
    }
}

impl Calibrate for Tsp {
    /// The candidate lists show the rises of all moves at once, so none has to be probed.
    fn temperature_scale(&self, _: &mut Workspace, _gain: f64, _: &mut Context) -> Result<f64> {
        Ok(self.candidates.typical_length())
    }
}

impl Energies for Tsp {
    fn tolerance(&self, energy: f64) -> f64 {
        self.graph().tolerance(energy)
    }

    fn is_feasible(&self, energy: f64) -> bool {
        energy < FORBIDDEN_LENGTH
    }
}

impl SensibleRegions for Tsp {
    fn survey(&self, archive: &[&Sample<Tour>], earlier: &[&Sample<Tour>]) -> Survey {
        let tours = Vec::from_iter(archive.iter().map(|sample| &sample.state));
        match (self.parts.heating, &tours[..], earlier.last()) {
            (HeatingMoves::DoubleBridges, [_], _) => Survey::default(),
            (_, [only], Some(earlier)) => Survey::of_changes(only, &earlier.state),
            _ => Survey::of_archive(&tours),
        }
    }
}

impl Combine for Tsp {
    fn transcribe(&self, work: &mut Workspace, _energy: f64, context: &mut Context) -> Result<f64> {
        if self.parts.transcribes {
            let quench = work.quencher.on(&self.candidates, &self.parts, &mut work.tour);
            work.combiner.with_parent(quench, context)?;
        }
        Ok(self.energy(work))
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Tour>,
        donor: &Sample<Tour>,
        survey: &Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<Tour>>> {
        self.check(receiver)?;
        self.check(donor)?;
        work.given = None;
        let quench = work.quencher.on(&self.candidates, &self.parts, &mut work.tour);
        let parents = [&receiver.state, &donor.state];
        let child = work.combiner.with_donor(quench, parents, &survey.edges, context)?;
        // A verbatim receiver may be shorter than its order of nodes.
        Ok(child.map(|child| self.scored(child)).filter(|child| child.energy <= receiver.energy))
    }
}

impl Exact for Tsp {
    fn proof(&self, best: &Sample<Tour>, wanted: usize, _: &Halt) -> Option<Proof<'_, Tour>> {
        exact::proof(self.graph(), self.distances.as_ref()?, best, wanted)
    }
}

impl Resume for Tsp {
    fn save(&self, work: &Workspace, snapshot: &mut Snapshot<Tour>) -> Result<()> {
        work.tour.save(snapshot)?;
        snapshot.write(&(&work.heater, &work.quencher, &work.combiner, work.given.is_some()))?;
        work.given.iter().for_each(|given| snapshot.write_sample(self.scored(given.clone())));
        Ok(())
    }

    fn restore(&self, work: &mut Workspace, reader: &mut SnapshotReader<Tour>) -> Result<()> {
        let has_given;
        work.tour.restore(self.graph(), reader)?;
        (work.heater, work.quencher, work.combiner, has_given) = reader.read()?;
        work.given = if has_given { Some(reader.read_sample()?.state.clone()) } else { None };
        Ok(())
    }

    /// Places on the Earth are numbered by sines, which differ from machine to machine.
    fn set_up_digest(&self) -> u64 {
        self.graph().digest()
    }
}
