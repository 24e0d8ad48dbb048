//! The method's steps on a cluster.

use std::sync::atomic::Ordering;

use rand::RngExt;

use super::carving::{self, Carver, carving_work, is_carved};
use super::cluster::{Cluster, Structure};
use super::defaults::{
    self, CARVING_SHARE, RESHAPING_SHARE, SPOT_OVERHEATING, SYMMETRY_SHARE, TOLERANCE,
};
use super::energy::potential::Potential;
use super::geometry::points::Points;
use super::growth::{scatter, site_work};
use super::heating::exchange::exchange;
use super::heating::hybrid::Hybrid;
use super::heating::metropolis::Metropolis;
use super::heating::progress::Progress;
use super::heating::region::{choose_spot, hot_atoms};
use super::quench::descent::Quencher;
use super::quench::trials::Trials;
use super::start::Builder;
use super::state::{State, narrow};
use crate::Result;
use crate::engine::{
    Context, Heating, Instalment, Model, Origin, Plan, Reach, Recipe, Sample, Settings,
};

/// A cluster being changed, and the scratch memory of each step.
pub struct ClusterWork {
    pub(super) state: State,
    hybrid: Hybrid,
    metropolis: Metropolis,
    /// The last heating's temperature over the one asked for.
    overheating: f64,
    quencher: Quencher,
    carver: Carver,
    donor: Points,
    instalment: Instalment,
}

impl ClusterWork {
    /// Replaces one side of the current state by that of the donor, if that brings anything new.
    fn splice(&mut self, context: &mut Context) -> bool {
        self.instalment.spend(site_work(self.state.atoms.len()));
        self.quencher.trials.splice(&mut self.state.atoms, &self.donor, context)
    }

    /// By chance carves or regrows the current state, or completes a symmetry of it. True if any of
    /// that comes about.
    fn reshape(&mut self, potential: &Potential, context: &mut Context) -> bool {
        let count = self.state.atoms.len();
        if is_carved(potential, count) && context.rng.random_bool(CARVING_SHARE) {
            for _ in 0..carving::ATTEMPTS {
                self.instalment.spend(carving_work(count));
                if self.carver.carve(&mut self.state.atoms, count, context) {
                    return true;
                } else if self.instalment.is_spent() {
                    break;
                }
            }
        }
        if matches!(potential, Potential::Pair(_)) || !context.rng.random_bool(RESHAPING_SHARE) {
            return false;
        }
        self.instalment.spend(site_work(count));
        let by_symmetry = context.rng.random_bool(SYMMETRY_SHARE);
        self.quencher.trials.reshape(by_symmetry, &mut self.state.atoms, context)
    }

    fn take_evaluations(&mut self) -> u64 {
        let counts = [
            &mut self.state.evaluations,
            &mut self.hybrid.evaluations,
            &mut self.metropolis.evaluations,
            &mut self.quencher.trials.relaxer.evaluations,
        ];
        counts.map(std::mem::take).iter().sum()
    }
}

impl Model for Cluster {
    type State = Structure;
    type Workspace = ClusterWork;
    type Survey = ();

    fn size(&self) -> usize {
        3 * (self.atoms - 1)
    }

    fn workspace(&self) -> ClusterWork {
        ClusterWork {
            state: State::new(self.potential.clone()),
            hybrid: Hybrid::default(),
            metropolis: Metropolis::default(),
            overheating: 1.0,
            quencher: Quencher::new(
                self.potential.clone(),
                self.moves.unwrap_or(defaults::moves(self.recipe)),
            ),
            carver: Carver::default(),
            donor: Points::default(),
            instalment: Instalment::default(),
        }
    }

    fn start(&self, work: &mut ClusterWork, origin: Origin, context: &mut Context) -> Result<f64> {
        let (state, Trials { growth, relaxer, .. }) = (&mut work.state, &mut work.quencher.trials);
        match origin {
            Origin::Random => scatter(&mut state.atoms, self.atoms, &mut context.rng),
            Origin::Constructed => {
                let (potential, carver) = (&self.potential, &mut work.carver);
                let mut builder = Builder { potential, growth, relaxer, carver };
                builder.construct(&mut state.atoms, self.atoms, context)?
            }
        }
        work.instalment.spend(std::mem::take(&mut relaxer.work));
        state.exact_energy = None;
        state.keep();
        Ok(self.potential.energy_unit() * state.parent_energy)
    }

    fn load(
        &self,
        work: &mut ClusterWork,
        sample: &Sample<Structure>,
        _: &mut Context,
    ) -> Result<()> {
        self.check(sample)?;
        self.read(sample.state.positions(), &mut work.state.parent);
        work.state.parent_energy = sample.energy / self.potential.energy_unit();
        work.state.revert();
        Ok(())
    }

    fn store(&self, work: &mut ClusterWork) -> Result<Sample<Structure>> {
        let energy = self.potential.energy_unit() * work.state.settle();
        let unit = self.potential.length_unit();
        let positions = work.state.exact.rows().map(|row| row.map(|x| x * unit)).collect();
        Ok(Sample { state: self.structure(positions, energy), energy })
    }

    fn heat(
        &self,
        work: &mut ClusterWork,
        mut heating: Heating,
        survey: Option<&()>,
        context: &mut Context,
    ) -> Result<f64> {
        let (potential, unit) = (&self.potential, self.potential.energy_unit());
        heating.temperature /= unit;
        work.state.exact_energy = None;
        work.overheating = 1.0;
        let is_tuned = self.recipe == Recipe::Tuned && !heating.is_sweep();
        let mut progress = if let Some(bookmark) = work.instalment.resumed() {
            Progress::resume(bookmark)
        } else {
            if let Some(alloy) = potential.mixture().filter(|_| is_tuned) {
                let atoms = &mut work.state.atoms;
                work.state.evaluations +=
                    exchange(alloy, atoms, heating.temperature, &mut context.rng);
            }
            // A user who sets temperatures wants heat.
            if is_tuned && !self.keeps_temperatures && work.reshape(potential, context) {
                return Ok(unit * work.state.settle());
            }
            let atoms = &mut work.state.atoms;
            let spot = survey.and_then(|()| choose_spot(potential, atoms, &mut context.rng));
            Progress { spot, ..Progress::default() }
        };
        let atoms = &mut work.state.atoms;
        if let Some(size) = self.kick {
            atoms.shake(hot_atoms(progress.spot, atoms), size, &mut context.rng);
            return Ok(unit * work.state.settle());
        }
        let instalment = &mut work.instalment;
        let energy = if !is_tuned {
            work.metropolis.heat(potential, atoms, heating, &mut progress, instalment, context);
            work.state.settle()
        } else {
            if progress.spot.is_some() && !self.keeps_temperatures {
                work.overheating = SPOT_OVERHEATING;
            }
            heating.temperature *= work.overheating;
            work.hybrid.heat(potential, atoms, heating, &mut progress, instalment, context)
        };
        if !progress.completes(heating) && !context.halt.is_due() {
            instalment.leave_off(progress.bookmark());
        }
        Ok(unit * energy)
    }

    fn quench(&self, work: &mut ClusterWork, reach: Reach, context: &mut Context) -> Result<f64> {
        let ClusterWork { state, quencher, instalment, .. } = work;
        // The tuned recipe spares itself the trials on a minimum far above its parent.
        let ceiling = match self.recipe {
            Recipe::Tuned => state.parent_energy - TOLERANCE,
            Recipe::Paper => f64::INFINITY,
        };
        let mut energy = match reach {
            Reach::Touched => quencher.quench(state, ceiling, instalment, context),
            _ => quencher.quench_anything(state, instalment, context),
        };
        let is_unfinished = matches!(energy, Ok(energy) if energy > state.parent_energy);
        if self.finishes_all && is_unfinished && instalment.left_off().is_none() {
            energy = quencher.finish(state, instalment, context);
        }
        self.evaluations.fetch_add(work.take_evaluations(), Ordering::Relaxed);
        Ok(self.potential.energy_unit() * energy?)
    }

    fn keep(&self, work: &mut ClusterWork) {
        work.state.keep();
    }

    fn revert(&self, work: &mut ClusterWork) {
        work.state.revert();
    }

    fn plan(&self, effort: f64) -> Plan {
        match self.recipe {
            Recipe::Tuned => defaults::tuned(&self.potential, self.atoms, effort),
            Recipe::Paper => defaults::paper(self.atoms, effort),
        }
    }

    fn temperature_scale(&self, _: f64, _: f64) -> f64 {
        self.potential.energy_unit()
    }

    fn tolerance(&self, _: f64) -> f64 {
        self.potential.energy_unit() * TOLERANCE
    }

    fn combine(
        &self,
        work: &mut ClusterWork,
        receiver: &Sample<Structure>,
        donor: &Sample<Structure>,
        _: &(),
        context: &mut Context,
    ) -> Result<Option<Sample<Structure>>> {
        self.check(donor)?;
        self.read(donor.state.positions(), &mut work.state.exact);
        narrow(&work.state.exact, &mut work.donor);
        self.load(work, receiver, context)?;
        // After leaving off, the receiver is the unfinished child, and the engine knows the real one.
        let is_resumed = work.instalment.is_resumed();
        if !is_resumed && !work.splice(context) {
            return Ok(None);
        }
        let quenched = self.quench(work, Reach::Touched, context)?;
        let is_lower = quenched < receiver.energy - self.tolerance(quenched);
        (is_lower || is_resumed).then(|| self.store(work)).transpose()
    }

    fn rivals(&self, a: &Sample<Structure>, b: &Sample<Structure>) -> bool {
        self.recipe == Recipe::Tuned && a.state.packing.resembles(b.state.packing)
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        let keeps_temperatures = settings.schedule.sets_temperatures();
        let finishes_all = settings.keep.is_some();
        Some(Self { recipe: settings.recipe, keeps_temperatures, finishes_all, ..self.clone() })
    }

    fn heated_at(&self, work: &ClusterWork, asked: f64) -> f64 {
        asked * work.overheating
    }

    fn instalment<'w>(&self, work: &'w mut ClusterWork) -> Option<&'w mut Instalment> {
        Some(&mut work.instalment)
    }
}
