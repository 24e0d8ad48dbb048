//! The problem as users see it, and its workspace.

use std::sync::Arc;

use super::atoms::Atoms;
use super::defaults::{CLOUDED, Preference};
use super::domain::Domain;
use super::objective::Objective;
use super::scaled::Scaled;
use super::separability::is_separable;
use crate::continuous::atoms::stand_in::StandIn;
use crate::continuous::minimisers::lbfgs::Lbfgs;
use crate::continuous::minimisers::powell::Powell;
use crate::engine::{Context, Sample};
use crate::{Error, Result};

/// The local minimiser of a quench.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Minimiser {
    /// L-BFGS, on finite differences if there is no gradient.
    Lbfgs,
    /// Powell's method.
    Powell,
    /// None: the objective refines its points itself.
    #[doc(hidden)]
    Own,
}

/// The problem of finding the lowest value of an [`Objective`]. A state is a point.
pub struct Function<O> {
    pub(super) objective: Arc<O>,
    pub(super) domain: Domain,
    pub(super) minimiser: Minimiser,
    pub(super) atoms: Option<Atoms>,
    pub(super) stand_in: Option<StandIn>,
    /// Without one, the user's settings need the same kind of pass throughout.
    pub(super) preference: Option<Preference>,
    /// Every quench converges, even one that stays above its parent.
    pub(super) finishes_all: bool,
}

/// A point in scaled variables, its parent, and the minimisers' memory.
pub struct FunctionWork {
    pub(super) current: Sample<Vec<f64>>,
    pub(super) parent: Sample<Vec<f64>>,
    pub(super) lbfgs: Lbfgs<f64>,
    pub(super) powell: Powell,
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
        let preference = if minimiser == Minimiser::Own || !CLOUDED.contains(&domain.free.len()) {
            Preference::ArchivesOnly
        } else if objective.has_gradient() {
            Preference::Archives
        } else if is_separable(&objective, &domain)? {
            Preference::ArchivesOnly
        } else {
            Preference::Clouds
        };
        Ok(Self { preference: Some(preference), ..Self::plain(objective, domain, minimiser) })
    }

    fn plain(objective: O, domain: Domain, minimiser: Minimiser) -> Self {
        let objective = Arc::new(objective);
        Self {
            objective,
            domain,
            minimiser,
            atoms: None,
            stand_in: None,
            preference: None,
            finishes_all: false,
        }
    }

    /// The same problem, with passes of one kind.
    pub(super) fn uniform(&self) -> Self {
        Self {
            objective: self.objective.clone(),
            domain: self.domain.clone(),
            atoms: self.atoms.clone(),
            stand_in: self.stand_in.clone(),
            preference: None,
            ..*self
        }
    }

    /// Makes every quench converge, for a user who wants more minima than the lowest.
    #[doc(hidden)]
    pub fn finishing_all(self, finishes_all: bool) -> Self {
        Self { finishes_all, ..self }
    }

    /// A search over the positions of `atoms`, three variables each.
    pub fn of_atoms(objective: O, start: Vec<f64>, atoms: Atoms) -> Result<Self> {
        atoms.check(start.len())?;
        let bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); start.len()];
        let domain = Domain::new(start, bounds)?;
        Ok(Self { atoms: Some(atoms), ..Self::plain(objective, domain, Minimiser::Lbfgs) })
    }

    /// Tells that the atoms are unconstrained, and pack like spheres of these `radii`. Wherever
    /// they form a free cluster, the cluster search then proposes the next one.
    #[doc(hidden)]
    pub fn close_packed(mut self, radii: &[f64]) -> Self {
        let atoms = self.atoms.as_ref().filter(|atoms| atoms.species.len() == radii.len());
        self.stand_in = atoms.map(|atoms| StandIn::new(&atoms.species, radii));
        self
    }

    /// The stand-in, if it can speak for the atoms at `point`.
    pub(super) fn stand_in_at(&self, point: &[f64]) -> Option<&StandIn> {
        self.stand_in.as_ref().filter(|_| self.atoms.as_ref().is_some_and(|it| it.is_free(point)))
    }

    /// `point` with its value, for a warm start or a quench.
    pub fn sample(&self, mut point: Vec<f64>) -> Result<Sample<Vec<f64>>> {
        self.domain.check(&point)?;
        let value = self.objective.evaluate(&mut point, None)?;
        Ok(Sample { state: point, energy: if value.is_finite() { value } else { f64::INFINITY } })
    }

    /// `point` with a value that is known, and too dear to take again.
    #[doc(hidden)]
    pub fn known_sample(&self, point: Vec<f64>, value: f64) -> Result<Sample<Vec<f64>>> {
        let sample = Sample { state: point, energy: value };
        self.check(&sample).map(|()| sample)
    }

    /// Refuses a sample that cannot be this problem's. A recount of its value would be too dear.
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
