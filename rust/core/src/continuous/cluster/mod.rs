//! Clusters of identical atoms under a pair potential.

mod heat;
mod kernel;
mod lattice;
mod mend;
mod motif;
mod overlay;
mod points;
mod potential;
mod relax;
mod sites;
#[cfg(test)]
mod tests;
mod work;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rand::RngExt;

use self::motif::Motif;
use self::points::{Neighbours, Points};
use self::potential::{LennardJones, Morse, Potential};
pub(super) use self::sites::{hollow_sites, random_in_ball};
use self::work::{ClusterWork, narrow};
use crate::engine::{Annealing, Context, Heating, Model, Origin, Plan, Reach, Sample};
use crate::{Error, Result};

/// Every evaluation sums all pairs; beyond this one would outlast the response to Ctrl-C.
const MOST_ATOMS: usize = 2000;
/// Outside this range of the Morse parameter, single precision no longer serves the search.
const RHO_RANGE: std::ops::RangeInclusive<f64> = 1.0..=40.0;
/// The share of heatings that aim at a badly bound spot, and the spot's size.
const AIMED_SHARE: f64 = 0.6;
const SPOT_ATOMS: std::ops::RangeInclusive<usize> = 8..=32;

/// What the quench of a cluster tries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClusterMoves {
    /// L-BFGS alone.
    Local,
    /// Also moving loosely bound atoms to hollow sites.
    Sites,
    /// Also regrowing the cluster on its fragments, and completing approximate symmetries.
    #[default]
    Full,
    /// The same with Powell's method in the place of L-BFGS, as in the paper.
    Powell,
}

impl std::str::FromStr for ClusterMoves {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name.to_lowercase().as_str() {
            "local" => Ok(Self::Local),
            "sites" => Ok(Self::Sites),
            "full" => Ok(Self::Full),
            "powell" => Ok(Self::Powell),
            _ => Err(Error::invalid(format!(
                "moves of a cluster must be 'full', 'sites', 'local' or 'powell', not '{name}'"
            ))),
        }
    }
}

/// The positions of a cluster's atoms.
#[derive(Clone, Debug)]
pub struct Structure {
    positions: Vec<[f64; 3]>,
    motif: Motif,
}

impl Structure {
    /// One row an atom, in reduced units.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }
}

/// The problem of arranging a number of atoms so that their energy is lowest.
#[derive(Clone, Debug)]
pub struct Cluster {
    potential: Potential,
    atoms: usize,
    moves: ClusterMoves,
    kick: Option<f32>,
    evaluations: Arc<AtomicU64>,
}

impl Cluster {
    /// `E = 4 Σ (r⁻¹² − r⁻⁶)`, without a cut-off.
    pub fn lennard_jones(atoms: usize) -> Result<Self> {
        Self::new(Potential::LennardJones(LennardJones), atoms)
    }

    /// `E = Σ x (x − 2)` with `x = exp(ρ (1 − r))`.
    pub fn morse(atoms: usize, rho: f64) -> Result<Self> {
        if !RHO_RANGE.contains(&rho) {
            let (least, most) = RHO_RANGE.into_inner();
            return Err(Error::invalid(format!("rho must lie in {least} to {most}, not {rho}")));
        }
        Self::new(Potential::Morse(Morse { rho }), atoms)
    }

    fn new(potential: Potential, atoms: usize) -> Result<Self> {
        if !(1..=MOST_ATOMS).contains(&atoms) {
            let cause = format!("a cluster must have 1 to {MOST_ATOMS} atoms, not {atoms}");
            return Err(Error::invalid(cause));
        }
        Ok(Self {
            potential,
            atoms,
            moves: ClusterMoves::default(),
            kick: None,
            evaluations: Arc::default(),
        })
    }

    /// The same problem with another quench.
    pub fn with_moves(&self, moves: ClusterMoves) -> Self {
        Self { moves, ..self.clone() }
    }

    /// The control for measuring what heating is worth: a blind shift of up to `size` instead.
    #[doc(hidden)]
    pub fn with_blind_kick(&self, size: f32) -> Self {
        Self { kick: Some(size), ..self.clone() }
    }

    /// The energy at `positions`, which is infinite if Lennard-Jones atoms coincide, and its
    /// gradient.
    pub fn energy_and_gradient(&self, positions: &[[f64; 3]]) -> Result<(f64, Vec<[f64; 3]>)> {
        if positions.len() != self.atoms {
            let (wanted, given) = (self.atoms, positions.len());
            return Err(Error::invalid(format!("there must be {wanted} positions, not {given}")));
        }
        // Squares of distances must stay finite.
        if let Some(atom) = positions.iter().position(|row| !row.iter().all(|x| x.abs() < 1e100)) {
            return Err(Error::invalid(format!("the position of atom {atom} is not finite")));
        }
        let (energy, gradient) = self.potential.evaluate_rows(positions);
        Ok((if energy.is_nan() { f64::INFINITY } else { energy }, gradient))
    }

    /// `positions` as a state with its energy, for a warm start or a quench.
    pub fn sample(&self, positions: Vec<[f64; 3]>) -> Result<Sample<Structure>> {
        let (energy, _) = self.energy_and_gradient(&positions)?;
        Ok(Sample { state: self.structure(positions), energy })
    }

    /// How often searches on this problem and its clones have evaluated the energy.
    #[doc(hidden)]
    pub fn evaluations(&self) -> u64 {
        self.evaluations.load(Ordering::Relaxed)
    }

    fn structure(&self, positions: Vec<[f64; 3]>) -> Structure {
        let (mut exact, mut atoms) = (Points::default(), Points::default());
        self.read(&positions, &mut exact);
        narrow(&exact, &mut atoms);
        Structure { positions, motif: Motif::of(&atoms, &mut Neighbours::default()) }
    }

    fn read(&self, positions: &[[f64; 3]], points: &mut Points<f64>) {
        let scale = self.potential.length_unit().recip();
        points.assign(positions.iter().map(|row| row.map(|x| x * scale)));
    }

    fn collect_evaluations(&self, work: &mut ClusterWork) {
        let counts = [&mut work.relaxer.evaluations, &mut work.heater.evaluations];
        self.evaluations.fetch_add(counts.map(std::mem::take).iter().sum(), Ordering::Relaxed);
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
        ClusterWork::new(self.potential, self.atoms, self.moves)
    }

    fn start(&self, work: &mut ClusterWork, origin: Origin, context: &mut Context) -> Result<f64> {
        match origin {
            Origin::Random => work.scatter(self.atoms, context),
            Origin::Constructed => work.construct(context)?,
        }
        work.exact_energy = None;
        let energy = work.settle();
        self.keep(work);
        Ok(energy)
    }

    fn load(
        &self,
        work: &mut ClusterWork,
        sample: &Sample<Structure>,
        _: &mut Context,
    ) -> Result<()> {
        self.read(&sample.state.positions, &mut work.parent);
        work.parent_energy = sample.energy;
        work.revert();
        Ok(())
    }

    fn store(&self, work: &mut ClusterWork) -> Result<Sample<Structure>> {
        let (energy, unit) = (work.settle(), self.potential.length_unit());
        let positions = work.exact.rows().map(|row| row.map(|x| x * unit)).collect();
        Ok(Sample { state: self.structure(positions), energy })
    }

    fn heat(
        &self,
        work: &mut ClusterWork,
        mut heating: Heating,
        survey: Option<&()>,
        context: &mut Context,
    ) -> Result<f64> {
        work.exact_energy = None;
        let mut hot = self.atoms;
        if survey.is_some() && context.rng.random_bool(AIMED_SHARE) {
            hot = context.rng.random_range(SPOT_ATOMS).min(hot);
            work.heater.aim(self.potential, &mut work.atoms, hot, context);
            // The cold atoms around a spot hold it in shape, so it melts much later.
            heating.temperature *= 2.3;
        }
        if let Some(size) = self.kick {
            work.atoms.shake(self.atoms - hot, size, &mut context.rng);
            return Ok(work.settle());
        }
        Ok(work.heater.heat(self.potential, &mut work.atoms, self.atoms - hot, heating, context))
    }

    fn quench(&self, work: &mut ClusterWork, reach: Reach, context: &mut Context) -> Result<f64> {
        let energy = match reach {
            Reach::Touched => work.quench(work.parent_energy - self.tolerance(0.0), context),
            _ => work.quench_anything(context),
        };
        self.collect_evaluations(work);
        energy
    }

    fn keep(&self, work: &mut ClusterWork) {
        work.parent_energy = work.settle();
        work.parent.copy_from(&work.exact);
    }

    fn revert(&self, work: &mut ClusterWork) {
        work.revert();
    }

    fn plan(&self, effort: f64) -> Plan {
        let mut plan = Plan::for_size(self.size(), effort);
        // Newcomers keep some state improving for ever, so a pass has a set number of stages.
        (plan.archive_size, plan.negligible_gain) = (self.atoms.div_ceil(3).min(8), f64::MAX);
        plan.patience = (effort * self.atoms.div_ceil(8) as f64) as u32;
        (plan.cycles_per_round, plan.cycles_per_temperature) = (1, 4);
        (plan.start_temperature, plan.cooling, plan.coldest) = (0.5, 0.95, 0.7);
        (plan.heating_length, plan.attempts_per_move) = (3, 4);
        // A sweep is one shift of all atoms; clusters freeze between these temperatures.
        plan.annealing =
            Annealing { hot: 0.45, cold: 0.15, sweep: 1, sweeps_per_round: 100, sweeps: 5000 };
        plan
    }

    /// The depth of the pair potential's well.
    fn temperature_scale(&self, _: f64, _: f64) -> f64 {
        1.0
    }

    fn tolerance(&self, _: f64) -> f64 {
        1e-6
    }

    fn combine(
        &self,
        work: &mut ClusterWork,
        receiver: &Sample<Structure>,
        donor: &Sample<Structure>,
        _: &(),
        context: &mut Context,
    ) -> Result<Option<Sample<Structure>>> {
        self.read(&donor.state.positions, &mut work.exact);
        narrow(&work.exact, &mut work.donor);
        self.load(work, receiver, context)?;
        if !work.splice(context) {
            return Ok(None);
        }
        std::mem::swap(&mut work.atoms, &mut work.trial);
        let energy = self.quench(work, Reach::Touched, context)?;
        let is_lower = energy < receiver.energy - self.tolerance(energy);
        is_lower.then(|| self.store(work)).transpose()
    }

    fn rivals(&self, a: &Sample<Structure>, b: &Sample<Structure>) -> bool {
        a.state.motif.resembles(b.state.motif)
    }
}
