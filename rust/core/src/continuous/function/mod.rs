//! A user's function of real variables, which may be the positions of atoms.

mod atoms;
mod domain;
mod funnel;
mod variables;

use rand::RngExt;

pub use self::atoms::Atoms;
use self::domain::{Domain, Scaled};
use self::variables::{Minima, distance};
use super::lbfgs::{Descent, Lbfgs};
use super::powell::{Plain, Powell, Sweeps};
use crate::engine::{Context, Heating, Model, Origin, Plan, Reach, Rng, Sample, metropolis};
use crate::{Error, Result};

/// Random points tried for one with a finite value.
const STARTING_ATTEMPTS: usize = 50;
/// While searching, Powell's method ends when a sweep adds less than this share to its gain.
const SEARCH_PRECISION: f64 = 0.01;
/// So many eV above its parent, a minimum is not worth moving atoms to sites.
const HOPELESS: f64 = 1.0;

/// A function to minimise.
pub trait Objective: Send + Sync {
    /// The value at `point`; NaN or an infinity rejects it. A function with constraints of its own
    /// may first move `point`. `gradient` is given only if [`has_gradient`](Self::has_gradient).
    fn evaluate(&self, point: &mut [f64], gradient: Option<&mut [f64]>) -> Result<f64>;

    /// Whether `evaluate` can fill in the gradient.
    fn has_gradient(&self) -> bool {
        false
    }

    /// Hears of the end of every quench. One that cannot beat its parent stops short of a minimum.
    fn quenched(&self, _point: &[f64], _value: f64, _is_minimum: bool) -> Result<()> {
        Ok(())
    }
}

/// The local minimiser of a quench.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Minimiser {
    /// L-BFGS, on finite differences if there is no gradient.
    Lbfgs,
    /// Powell's method.
    Powell,
}

/// The problem of finding the lowest value of an [`Objective`]. A state is a point.
pub struct Function<O> {
    objective: O,
    domain: Domain,
    minimiser: Minimiser,
    atoms: Option<Atoms>,
}

/// A point in scaled variables, its parent, and the minimisers' memory.
pub struct FunctionWork {
    current: Sample<Vec<f64>>,
    parent: Sample<Vec<f64>>,
    lbfgs: Lbfgs<f64>,
    powell: Powell,
}

impl<O: Objective> Function<O> {
    /// A search around `start` within `bounds`, which may be infinite. It evaluates the objective
    /// a few times for each variable, to learn their scales.
    pub fn new(
        objective: O,
        start: Vec<f64>,
        bounds: Vec<(f64, f64)>,
        minimiser: Minimiser,
    ) -> Result<Self> {
        let mut domain = Domain::new(start, bounds)?;
        domain.find_scales(&objective)?;
        Ok(Self { objective, domain, minimiser, atoms: None })
    }

    /// A search over the positions of `atoms`, three variables each.
    pub fn of_atoms(objective: O, start: Vec<f64>, atoms: Atoms) -> Result<Self> {
        atoms.check(start.len())?;
        let bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); start.len()];
        let domain = Domain::new(start, bounds)?;
        Ok(Self { objective, domain, minimiser: Minimiser::Lbfgs, atoms: Some(atoms) })
    }

    /// `point` with its value, for a warm start or a quench.
    pub fn sample(&self, mut point: Vec<f64>) -> Result<Sample<Vec<f64>>> {
        if !self.domain.contains(&point) {
            return Err(Error::invalid("the point does not lie within the bounds"));
        }
        let value = self.objective.evaluate(&mut point, None)?;
        Ok(Sample { state: point, energy: if value.is_finite() { value } else { f64::INFINITY } })
    }

    fn scaled<'a>(&'a self, context: &Context<'a>) -> Scaled<'a, O> {
        let mut scaled = Scaled::new(&self.objective, &self.domain, context.halt);
        scaled.force_limit = self.atoms.as_ref().map_or(0.0, |atoms| atoms.force_limit);
        scaled
    }

    fn differ(&self, a: &Sample<Vec<f64>>, b: &Sample<Vec<f64>>) -> bool {
        let mut pairs = self.domain.scaled(&a.state).zip(self.domain.scaled(&b.state));
        pairs.any(|(a, b)| (a - b).abs() > 1e-6 * a.abs().max(b.abs()))
    }

    fn scatter(&self, point: &mut Vec<f64>, rng: &mut Rng) {
        let Some(atoms) = &self.atoms else { return variables::scatter(&self.domain, point, rng) };
        point.clone_from(&self.domain.start);
        let bonds = atoms.bonds(point);
        (0..4).for_each(|_| atoms.shift(&bonds, point, rng));
        (0..bonds.len()).for_each(|_| _ = atoms.exchange(point, rng));
    }

    /// Runs the local minimiser, which may give up on getting below `ceiling`.
    fn descend(
        &self,
        work: &mut FunctionWork,
        reach: Reach,
        ceiling: f64,
        context: &Context,
    ) -> Result<()> {
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let first_step = match (&self.atoms, reach) {
            (Some(atoms), _) => 0.1 * atoms.bond,
            (None, Reach::Touched) => 0.5 * distance(&current.state, &work.parent.state).max(1e-6),
            (None, Reach::Everywhere) => 0.25,
            (None, Reach::Exhaustive) => 1e-3,
        };
        let is_final = reach == Reach::Exhaustive || self.atoms.is_some();
        let relative_precision = if is_final { 0.0 } else { SEARCH_PRECISION };
        current.energy = match self.minimiser {
            Minimiser::Powell => {
                let sweeps = Sweeps { first_step, relative_precision, precision: 0.0, ceiling };
                work.powell.minimise(&mut function, &mut current.state, current.energy, sweeps)?
            }
            Minimiser::Lbfgs => {
                let descent = Descent {
                    compliance: f64::MAX,
                    first_step,
                    longest_step: self.atoms.as_ref().map_or(f64::MAX, |atoms| 0.4 * atoms.bond),
                    relative_precision: relative_precision.powi(3).max(1e-30),
                    precision: 0.0,
                    noise: 0.0,
                    ceiling,
                    optimism: 10.0,
                    most_steps: 1000 + 20 * current.state.len(),
                };
                work.lbfgs.minimise(&mut function, &mut current.state, descent)?
            }
        };
        Ok(())
    }

    /// Makes a move and descends, for as long as that helps.
    fn repeat(
        &self,
        make_move: impl Fn(&mut [f64], &mut Rng) -> bool,
        work: &mut FunctionWork,
        context: &mut Context,
    ) -> Result<()> {
        loop {
            let before = work.current.clone();
            if !make_move(&mut work.current.state, &mut context.rng) {
                return Ok(());
            }
            let ceiling = before.energy - self.tolerance(before.energy);
            self.descend(work, Reach::Touched, ceiling, context)?;
            if work.current.energy >= ceiling {
                work.current = before;
                return Ok(());
            }
        }
    }
}

impl<O: Objective> Model for Function<O> {
    type State = Vec<f64>;
    type Workspace = FunctionWork;
    type Survey = Minima;

    fn size(&self) -> usize {
        self.atoms.as_ref().map_or(self.domain.free.len(), |atoms| 3 * atoms.movers().len())
    }

    fn workspace(&self) -> FunctionWork {
        let current = Sample { state: Vec::new(), energy: f64::INFINITY };
        let (lbfgs, powell) = (Lbfgs::new(12), Powell::default());
        FunctionWork { parent: current.clone(), current, lbfgs, powell }
    }

    fn start(&self, work: &mut FunctionWork, _: Origin, context: &mut Context) -> Result<f64> {
        let mut function = self.scaled(context);
        for _ in 0..STARTING_ATTEMPTS {
            self.scatter(&mut work.current.state, &mut context.rng);
            work.current.energy = f64::INFINITY;
            work.current.energy = function.value(&mut work.current.state)?;
            if work.current.energy.is_finite() || context.halt.is_due() {
                break;
            }
        }
        self.keep(work);
        Ok(work.current.energy)
    }

    fn load(
        &self,
        work: &mut FunctionWork,
        sample: &Sample<Vec<f64>>,
        _: &mut Context,
    ) -> Result<()> {
        let state = self.domain.scaled(&sample.state).collect();
        work.current = Sample { state, energy: sample.energy };
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut FunctionWork) -> Result<Sample<Vec<f64>>> {
        let mut state = Vec::new();
        self.domain.unscale(&work.current.state, &mut state);
        Ok(Sample { state, energy: work.current.energy })
    }

    fn heat(
        &self,
        work: &mut FunctionWork,
        heating: Heating,
        minima: Option<&Minima>,
        context: &mut Context,
    ) -> Result<f64> {
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let bonds = self.atoms.as_ref().map(|atoms| (atoms, atoms.bonds(&current.state)));
        let exchanging = context.rng.random_bool(0.5);
        let (mut trial, mut accepted) = (current.clone(), 0);
        for _ in 0..heating.attempts {
            let is_lower = current.energy < work.parent.energy && heating.accepted < u64::MAX;
            if accepted >= heating.accepted || is_lower || context.halt.is_due() {
                break;
            }
            trial.state.clone_from(&current.state);
            let (point, rng) = (&mut trial.state[..], &mut context.rng);
            let mut temperature = heating.temperature;
            match &bonds {
                None => variables::shift(&self.domain, minima, point, rng),
                Some((atoms, _)) if exchanging && atoms.exchange(point, rng) => {}
                Some((atoms, bonds)) => {
                    atoms.shift(bonds, point, rng);
                    // As for clusters, the rule weighs the change per atom.
                    temperature *= (self.size() / 3) as f64;
                }
            }
            trial.energy = function.value(point)?;
            if metropolis(trial.energy - current.energy, temperature, rng) {
                std::mem::swap(current, &mut trial);
                accepted += 1;
            }
        }
        Ok(current.energy)
    }

    fn quench(&self, work: &mut FunctionWork, reach: Reach, context: &mut Context) -> Result<f64> {
        let is_cycle = reach == Reach::Touched;
        let ceiling = if is_cycle { work.parent.energy } else { f64::INFINITY };
        let heated = work.current.energy;
        if heated.is_finite() && !(is_cycle && work.current.state == work.parent.state) {
            match &self.atoms {
                // A higher minimum is worth finding if moving an atom may take it lower.
                Some(atoms) => {
                    self.descend(work, reach, ceiling + HOPELESS, context)?;
                    if work.current.energy < ceiling + HOPELESS {
                        self.repeat(|point, _| atoms.gather(point), work, context)?;
                        self.repeat(|point, rng| atoms.move_to_site(point, rng), work, context)?;
                    }
                }
                None => self.descend(work, reach, ceiling, context)?,
            }
        }
        let Sample { state, energy } = self.store(work)?;
        // A gain this small is the parent again, converged a little further.
        let blur = self.tolerance(energy).max(1e-6 * (heated - energy));
        let is_new = energy < ceiling - if is_cycle { blur } else { 0.0 };
        self.objective.quenched(&state, energy, is_new && !context.halt.is_due())?;
        if !is_new && energy < ceiling {
            self.revert(work);
        }
        Ok(work.current.energy)
    }

    fn keep(&self, work: &mut FunctionWork) {
        work.parent.clone_from(&work.current);
    }

    fn revert(&self, work: &mut FunctionWork) {
        work.current.clone_from(&work.parent);
    }

    fn plan(&self, effort: f64) -> Plan {
        let mut plan = Plan::for_size(self.size(), effort);
        plan.negligible_gain = 1e-5;
        if self.atoms.is_some() {
            plan.archive_size = effort.min(8.0) as usize;
            plan.start_temperature = 3.0;
            (plan.heating_length, plan.attempts_per_move) = (3, 4);
            (plan.coldest, plan.patience) = (0.3, 5);
            return plan;
        }
        plan.archive_size = (5.0 * effort).min(64.0) as usize;
        (plan.veterans, plan.patience, plan.start_temperature) = (1, 4, 0.1);
        plan.cooling = 0.35;
        plan.coldest = 0.001;
        plan.heating_length = 4;
        plan.attempts_per_move = 6;
        (plan.cycles_per_round, plan.cycles_per_temperature) = (1, 3);
        plan
    }

    fn tolerance(&self, energy: f64) -> f64 {
        // What forces at the limit would still gain on springs of unit stiffness.
        self.atoms.as_ref().map_or(1e-12 * energy.abs(), |atoms| atoms.force_limit.powi(2))
    }

    fn survey(&self, archive: &[&Sample<Vec<f64>>], earlier: &[&Sample<Vec<f64>>]) -> Minima {
        let known = earlier.iter().chain(archive).filter(|sample| sample.energy.is_finite());
        Minima::new(
            known.map(|known| (self.domain.scaled(&known.state).collect(), known.energy)).collect(),
        )
    }

    /// Takes over those of the donor's variables that help, one by one. If none does, it
    /// tries the midpoint, or the bottom of the funnel that all known minima suggest.
    fn combine(
        &self,
        work: &mut FunctionWork,
        receiver: &Sample<Vec<f64>>,
        donor: &Sample<Vec<f64>>,
        minima: &Minima,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<f64>>>> {
        if self.atoms.is_some() || !self.differ(receiver, donor) {
            return Ok(None);
        }
        self.load(work, receiver, context)?;
        let (current, mut function) = (&mut work.current, self.scaled(context));
        let donor: Vec<f64> = self.domain.scaled(&donor.state).collect();
        for (axis, &offered) in donor.iter().enumerate().take_while(|_| !context.halt.is_due()) {
            let mut state = current.state.clone();
            state[axis] = offered;
            let energy = function.value(&mut state)?;
            if energy < current.energy {
                *current = Sample { state, energy };
            }
        }
        if current.energy >= receiver.energy {
            if let Some(bottom) = minima.funnel.as_ref().filter(|_| context.rng.random_bool(0.3)) {
                current.state.clone_from(bottom);
            } else {
                let pairs = current.state.iter_mut().zip(&donor);
                pairs.for_each(|(own, other)| *own += 0.5 * (other - *own));
            }
            current.energy = function.value(&mut current.state)?;
        }
        let is_lower = self.quench(work, Reach::Touched, context)? < receiver.energy;
        is_lower.then(|| self.store(work)).transpose()
    }
}
