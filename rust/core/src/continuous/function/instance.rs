//! The problem as users see it.

use std::sync::Arc;

use super::atoms::Atoms;
use super::domain::Domain;
use super::objective::Objective;
use super::parameters::Parameters;
use super::recipes::{Nature, Parts};
use super::scaled::Scaled;
use super::separability::is_separable;
use super::state::FunctionWork;
use crate::continuous::atoms::surrogate::Surrogate;
use crate::engine::{Context, Sample, Settings};
use crate::{Error, Result};

/// The local minimiser of a quench.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Minimiser {
    /// L-BFGS, on finite differences if there is no gradient.
    Lbfgs,
    /// Powell's method.
    Powell,
    /// None: the objective [refines](Objective::refine) its points itself.
    Own,
}

/// The problem of finding the lowest value of an [`Objective`]. A state is a point.
pub struct Function<O> {
    pub(super) objective: Arc<O>,
    pub(super) domain: Domain,
    pub(super) minimiser: Minimiser,
    pub(super) atoms: Option<Atoms>,
    pub(super) surrogate: Option<Surrogate>,
    nature: Nature,
    /// Every quench converges, even one that stays above its parent.
    pub(super) finishes_all: bool,
    pub(super) parts: Parts,
    pub(super) parameters: Parameters,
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
        let nature = if minimiser == Minimiser::Own {
            Nature::OwnMinimiser
        } else if objective.has_gradient() {
            Nature::Differentiable
        } else if Parameters::default().allows_cma_es(domain.free.len())
            && is_separable(&objective, &domain)?
        {
            Nature::Separable
        } else {
            Nature::Coupled
        };
        Ok(Self::of_nature(objective, domain, minimiser, nature))
    }

    fn of_nature(objective: O, domain: Domain, minimiser: Minimiser, nature: Nature) -> Self {
        let parameters = Parameters::default();
        Self {
            objective: Arc::new(objective),
            parts: Parts::new(&Settings::default(), &parameters, nature, domain.free.len()),
            parameters,
            domain,
            minimiser,
            atoms: None,
            surrogate: None,
            nature,
            finishes_all: false,
        }
    }

    /// The same problem, with the steps that the `settings` call for.
    pub(super) fn under(&self, settings: &Settings) -> Result<Self> {
        let parameters = settings.parameters()?;
        Ok(Self {
            objective: self.objective.clone(),
            domain: self.domain.clone(),
            atoms: self.atoms.clone(),
            surrogate: self.surrogate.clone(),
            parts: Parts::new(settings, &parameters, self.nature, self.domain.free.len()),
            parameters,
            ..*self
        })
    }

    /// Makes every quench converge, for a user who wants more minima than the lowest.
    pub fn finishing_all(self, finishes_all: bool) -> Self {
        Self { finishes_all, ..self }
    }

    /// A search over the positions of `atoms`, three variables each.
    pub fn of_atoms(objective: O, start: Vec<f64>, atoms: Atoms) -> Result<Self> {
        atoms.check(start.len())?;
        let bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); start.len()];
        let domain = Domain::new(start, bounds)?;
        let function = Self::of_nature(objective, domain, Minimiser::Lbfgs, Nature::Atoms);
        Ok(Self { atoms: Some(atoms), ..function })
    }

    /// Tells that the atoms are unconstrained, and pack like spheres of these `radii`. Wherever
    /// they form a free cluster, the cluster search then proposes the next one.
    pub fn close_packed(mut self, radii: &[f64]) -> Self {
        let atoms = self.atoms.as_ref().filter(|atoms| atoms.species.len() == radii.len());
        self.surrogate = atoms.map(|atoms| Surrogate::new(&atoms.species, radii));
        self
    }

    /// The surrogate, if it can speak for the atoms at `point`.
    pub(super) fn surrogate_at(&self, point: &[f64]) -> Option<&Surrogate> {
        self.surrogate.as_ref().filter(|_| self.atoms.as_ref().is_some_and(|it| it.is_free(point)))
    }

    /// `point` with its value, for a warm start or a quench.
    pub fn sample(&self, mut point: Vec<f64>) -> Result<Sample<Vec<f64>>> {
        self.domain.check(&point)?;
        let value = self.objective.evaluate(&mut point, None)?;
        Ok(Sample { state: point, energy: if value.is_finite() { value } else { f64::INFINITY } })
    }

    /// `point` with a value that is known, and too expensive to take again.
    pub fn known_sample(&self, point: Vec<f64>, value: f64) -> Result<Sample<Vec<f64>>> {
        let sample = Sample { state: point, energy: value };
        self.check(&sample).map(|()| sample)
    }

    /// Refuses a sample that cannot be this problem's. Its value is taken on trust.
    pub(super) fn check(&self, sample: &Sample<Vec<f64>>) -> Result<()> {
        if sample.energy.is_nan() || sample.energy == f64::NEG_INFINITY {
            return Err(Error::invalid(format!("a sample's energy cannot be {}", sample.energy)));
        }
        self.domain.check(&sample.state)
    }

    pub(super) fn scaled<'a>(&'a self, context: &Context<'a>) -> Scaled<'a, O> {
        let mut scaled = Scaled::new(&*self.objective, &self.domain, context.halt);
        scaled.force_limit = self.atoms.as_ref().map_or(0.0, |atoms| atoms.force_limit);
        scaled
    }

    /// Differences from `value` up to this are rounding.
    pub(super) fn resolution(&self, value: f64) -> f64 {
        // For atoms, what forces at the limit would still gain on springs of unit stiffness.
        self.atoms.as_ref().map_or(1e-12 * value.abs(), |atoms| atoms.force_limit.powi(2))
    }

    /// The current point in the user's variables.
    pub(super) fn unscaled(&self, work: &FunctionWork) -> Sample<Vec<f64>> {
        let mut state = Vec::new();
        self.domain.unscale(&work.current.state, &mut state);
        Sample { state, energy: work.current.energy }
    }
}
