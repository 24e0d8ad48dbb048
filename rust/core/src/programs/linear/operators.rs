//! The operators of a linear program, and what their turns share.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rand::RngExt;

use super::diving::Dive;
use super::narrowing::{self, Columns, Narrowing};
use super::part::{Part, complete};
use super::regions::{Region, Regions};
use super::relaxation::{Relaxation, relax};
use super::solver::{Algorithm, Solver};
use super::weighting::{self, Style};
use super::whole::{self, Tree};
use crate::Result;
use crate::engine::{Account, Context, Found, Halt, Operator, Operators, Origin, Report, Turn};
use crate::programs::instance::{Domain, Instance, Objective, Row};
use crate::programs::program::{Program, Workspace};
use crate::programs::state::first_values;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Weighting(Style),
    Dive,
    ExactCover,
    Relaxation,
    ExactRelaxation,
    Whole,
    Region(Region),
}

/// Checkpoints know each by its place.
const KINDS: [Kind; 13] = [
    Kind::Weighting(Style::Breakout),
    Kind::Weighting(Style::Walk),
    Kind::ExactCover,
    Kind::Relaxation,
    Kind::ExactRelaxation,
    Kind::Dive,
    Kind::Whole,
    Kind::Region(Region::Rounding),
    Kind::Region(Region::Relaxed),
    Kind::Region(Region::Disputed),
    Kind::Region(Region::Linked),
    Kind::Region(Region::Rows),
    Kind::Region(Region::Switches),
];

/// Nominal nanoseconds for each entry of a program that is set up for the search.
const SET_UP: usize = 150;

/// What the turns of one run make once.
#[derive(Default)]
pub(in crate::programs) struct Shared {
    root: OnceLock<(Columns, Narrowing)>,
    is_exact_cover: OnceLock<bool>,
    switches: OnceLock<Vec<bool>>,
    /// The rough relaxation and the exact one, once they have been tried.
    relaxations: [Mutex<Option<Option<Arc<Relaxation>>>>; 2],
    /// Of each search.
    trees: Mutex<HashMap<usize, Tree>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Operators for Program {
    fn operators(&self, accounts: &[Account], gap: Option<f64>) -> Vec<Operator> {
        let (instance, it) = (&self.instance, &self.parameters);
        let entries = (instance.members.total() + instance.size()) as f64;
        let has_solver = self.solver.is_some() && it.exact;
        let has_whole = instance.movable.iter().any(|&at| instance.domains[at as usize].is_whole);
        let has_regions = has_solver && has_whole && self.parts.exact_regions;
        // Without a bound to prune by, branch-and-bound over bits is a slow way to search.
        let is_blind = instance
            .variables
            .iter()
            .zip(&instance.domains)
            .all(|(traits, domain)| traits.is_bit || domain.width() == 0.0)
            && gap.is_some_and(|gap| gap > it.blind_gap);
        let exact = if is_blind { it.blind_share } else { 1.0 };
        let hardness = KINDS
            .iter()
            .zip(accounts)
            .find(|it| *it.0 == Kind::Relaxation)
            .map_or(0.0, |it| it.1.level);
        let tree_delay = it.tree_delay * if hardness > 0.0 { it.hard_delay } else { 1.0 };
        let operator = |kind: &Kind| {
            let (is_on, family, share, seconds_per_entry) = match kind {
                Kind::Weighting(_) => (
                    true,
                    0,
                    it.weighting_share * if is_blind { it.blind_weighting } else { 1.0 },
                    0.0,
                ),
                Kind::Dive => (
                    has_regions,
                    5,
                    exact * it.dive_share,
                    it.exact_relaxation_delay / (exact * exact),
                ),
                Kind::ExactCover => (
                    *self
                        .shared
                        .is_exact_cover
                        .get_or_init(|| super::exact_cover::applies(instance)),
                    6,
                    it.exact_cover_share,
                    0.0,
                ),
                Kind::Relaxation => (has_regions, 1, 1.0, it.relaxation_delay),
                Kind::ExactRelaxation => (
                    has_regions && hardness > 1.0,
                    2,
                    1.0,
                    it.exact_relaxation_delay / (exact * exact),
                ),
                Kind::Whole if !has_whole => (has_solver, 3, 100.0, 0.0),
                Kind::Whole => (has_solver, 3, exact * it.tree_share, tree_delay / exact),
                Kind::Region(region) => (
                    has_regions
                        && (*region != Region::Switches || self.switches().contains(&true))
                        && it.regions >> (*region as u32) & 1 == 1,
                    4,
                    exact * it.region_share,
                    it.relaxation_delay,
                ),
            };
            let delay = if seconds_per_entry > 0.0 {
                it.solver_delay + seconds_per_entry * entries
            } else {
                0.0
            };
            let is_single = !matches!(kind, Kind::Weighting(_) | Kind::Dive | Kind::Region(_));
            Operator { share: if is_on { share } else { 0.0 }, family, delay, is_single }
        };
        KINDS.iter().map(operator).collect()
    }

    fn take_turn(
        &self,
        work: &mut Workspace,
        turn: &Turn<Vec<f64>>,
        context: &mut Context,
    ) -> Result<Found<Vec<f64>>> {
        let began = context.halt.elapsed();
        let found = self.turn(work, turn, context)?;
        if self.parameters.trace {
            let best = turn.elite.first().map_or(f64::INFINITY, |it| it.energy);
            let new = found.sample.as_ref().map_or(f64::INFINITY, |it| it.energy);
            let show = |e: f64| {
                if e > self.ceiling() {
                    format!("!{:.4}", e / self.ceiling() - 2.0)
                } else {
                    format!("{e:.4}")
                }
            };
            eprintln!(
                "{began:.3} {:?} took {:.3} nominal {:.3} {} -> {} {} bound {:?}",
                KINDS[turn.operator],
                context.halt.elapsed() - began,
                1e-9 * context.meter.done() as f64,
                show(best),
                show(new),
                if new < best - 1e-7 { "GAIN" } else { "" },
                found.report.bound
            );
        }
        Ok(found)
    }
}

impl Program {
    fn turn(
        &self,
        work: &mut Workspace,
        turn: &Turn<Vec<f64>>,
        context: &mut Context,
    ) -> Result<Found<Vec<f64>>> {
        let (instance, parameters) = (&*self.instance, &self.parameters);
        let (kind, solver) = match (KINDS[turn.operator], self.solver.as_deref()) {
            (Kind::Weighting(style), _) => return self.weigh_rows(style, work, turn, context),
            (Kind::ExactCover, _) => return self.cover(turn, context),
            (_, None) => return Err(crate::Error::invalid("this operator needs a solver")),
            (kind, Some(solver)) => (kind, solver),
        };
        match kind {
            Kind::Whole => {
                let mut tree = locked(&self.shared.trees).remove(&turn.search);
                let found = whole::search(instance, solver, &mut tree, turn, parameters, context);
                locked(&self.shared.trees).extend(tree.map(|tree| (turn.search, tree)));
                found
            }
            Kind::Region(region) => {
                let ((columns, root), relaxation) =
                    (self.root(), self.known_relaxation(turn, context.halt)?);
                let regions =
                    Regions { instance, columns, relaxation: relaxation.as_deref(), parameters };
                let mut root = root.clone();
                if region == Region::Switches {
                    root.relax(|at| !self.switches()[at]);
                } else if context.rng.random_bool(parameters.relaxed_wide) {
                    root.relax(|at| instance.domains[at].is_wide());
                }
                regions.quench(region, solver, root, turn, context)
            }
            Kind::Dive => {
                let ((columns, root), relaxation) =
                    (self.root(), self.known_relaxation(turn, context.halt)?);
                let is_easy = relaxation.is_some_and(|it| it.is_easy);
                let is_feasible =
                    turn.elite.first().is_some_and(|it| it.energy <= instance.ceiling());
                let was_solved = KINDS.iter().zip(turn.accounts).any(|(&it, own)| {
                    it == Kind::ExactRelaxation && own.turns > 0 && own.level <= 1.0
                });
                if is_feasible && !is_easy && !was_solved {
                    return Ok(Found {
                        sample: None,
                        report: Report { is_exhausted: true, ..Report::default() },
                    });
                }
                let algorithm = if is_easy { Algorithm::Simplex } else { Algorithm::InteriorPoint };
                let sample = Dive { instance, columns, solver, parameters, algorithm }
                    .run(root, turn, context)?;
                Ok(Found { sample, report: Report::default() })
            }
            _ => {
                let relaxation =
                    self.relaxation(solver, kind == Kind::ExactRelaxation, turn, context.halt)?;
                let level_change = relaxation
                    .as_ref()
                    .map_or(2.0, |it| f64::from(!it.is_easy) + f64::from(!it.is_close));
                let bound = relaxation.and_then(|it| instance.objective.next_value(it.bound));
                Ok(Found {
                    sample: None,
                    report: Report { bound, is_exhausted: true, level_change },
                })
            }
        }
    }

    fn cover(&self, turn: &Turn<Vec<f64>>, context: &mut Context) -> Result<Found<Vec<f64>>> {
        let (instance, (columns, root)) = (&*self.instance, self.root());
        if turn.elite.first().is_some_and(|best| best.energy <= instance.ceiling()) {
            return Ok(Found {
                sample: None,
                report: Report { is_exhausted: true, ..Report::default() },
            });
        }
        let relaxation = self.known_relaxation(turn, context.halt)?;
        let costs: Vec<f64> = relaxation.map_or(vec![0.0; instance.size()], |it| {
            it.values.iter().map(|value| 1.0 - value).collect()
        });
        let work = (1e9 * turn.accounts[turn.operator].seconds.min(2.0)) as u64
            + self.parameters.weighting_sweeps * self.work_of_sweep;
        let values =
            super::exact_cover::search(instance, columns, root.clone(), &costs, work, context);
        Ok(Found {
            sample: values.map(|it| self.nearest_sample(&it)).transpose()?,
            report: Report::default(),
        })
    }

    fn switches(&self) -> &[bool] {
        self.shared.switches.get_or_init(|| super::regions::switches(&self.instance))
    }

    fn root(&self) -> &(Columns, Narrowing) {
        self.shared.root.get_or_init(|| {
            let columns = narrowing::columns(&self.instance);
            let root = Narrowing::implied(&self.instance, &columns);
            (columns, root)
        })
    }

    /// The best relaxation whose turn has been. After a checkpoint it is solved again.
    fn known_relaxation(
        &self,
        turn: &Turn<Vec<f64>>,
        halt: &Halt,
    ) -> Result<Option<Arc<Relaxation>>> {
        let has_been =
            |kind| KINDS.iter().zip(turn.accounts).any(|(&it, own)| it == kind && own.turns > 0);
        match self.solver.as_deref().filter(|_| has_been(Kind::Relaxation)) {
            Some(solver) => self.relaxation(solver, has_been(Kind::ExactRelaxation), turn, halt),
            None => Ok(None),
        }
    }

    /// The rough relaxation, or else the `exact` one if that is needed and can be had.
    fn relaxation(
        &self,
        solver: &dyn Solver,
        exact: bool,
        turn: &Turn<Vec<f64>>,
        halt: &Halt,
    ) -> Result<Option<Arc<Relaxation>>> {
        let rough = if exact { self.relaxation(solver, false, turn, halt)? } else { None };
        let mut known = locked(&self.shared.relaxations[usize::from(exact)]);
        if known.is_none() {
            let (context, domains) = (&mut Context::new(&[], halt), &self.root().1.domains);
            let found = relax(
                &self.instance,
                solver,
                domains,
                (exact, turn.seconds_left),
                &self.parameters,
                context,
            )?;
            *known = (!halt.is_due()).then(|| found.map(Arc::new));
        }
        Ok(known.clone().flatten().or(rough))
    }

    /// A turn of the row-weighting search, on what the rows and the prices leave of the program.
    fn weigh_rows(
        &self,
        style: Style,
        work: &mut Workspace,
        turn: &Turn<Vec<f64>>,
        context: &mut Context,
    ) -> Result<Found<Vec<f64>>> {
        let (instance, parameters) = (&*self.instance, &self.parameters);
        let best = turn.elite.first().filter(|best| best.energy <= instance.ceiling());
        let start = match best {
            Some(best) => best.state.clone(),
            None => first_values(instance, Origin::Constructed, &mut context.rng),
        };
        let mut domains = self.root().1.domains.clone();
        if let Some(best) = best
            && let Some(relaxation) = self.known_relaxation(turn, context.halt)?
        {
            let size = instance.rows.len() as f64
                * context.rng.random_range(parameters.core_per_row.0..parameters.core_per_row.1);
            keep_core(&mut domains, &relaxation, &best.state, size as usize);
        }
        let seconds = (parameters.weighting_growth * turn.accounts[turn.operator].seconds)
            .min(parameters.longest_weighting_seconds);
        let budget = (1e9 * seconds) as u64 + parameters.weighting_sweeps * self.work_of_sweep;
        let budget = (
            budget,
            budget.max(
                (1e9 * (parameters.weighting_extension * turn.seconds_spent)
                    .max(parameters.weighting_seconds_per_entry * instance.members.total() as f64)
                    .min(parameters.longest_weighting_seconds)) as u64,
            ),
        );
        let energies = (
            best.map_or(f64::INFINITY, |best| best.energy),
            turn.goal.max(instance.objective.lower_bound),
        );
        let run = |program: &Self, work: &mut Workspace, start: &[f64], context: &mut Context| {
            program.begin(work, start);
            weighting::search(
                &mut program.walker(&mut work.state, context),
                &mut work.agenda,
                style,
                energies,
                budget,
            );
            work.state.values.clone()
        };

        let is_rounded = instance.has_reals && has_whole_data(instance);
        for domain in domains.iter_mut().filter(|_| is_rounded) {
            *domain =
                Domain { lower: domain.lower.floor(), upper: domain.upper.ceil(), is_whole: true };
        }
        let part = Part::new(instance, &domains, context);
        let values = if is_rounded || 10 * part.variables.len() < 9 * instance.movable.len() {
            let (start, problem) = (part.restrict(&start), &part.problem);
            let objective = Objective {
                domains: problem.domains.clone(),
                linear: problem.costs.clone(),
                terms: Vec::new(),
                offset: part.offset,
            };
            let small = Self::of(Instance::new(objective, problem.rows.clone(), None)?, None)
                .with_parameters(*parameters);
            context.meter.spend(SET_UP * small.instance.members.total());
            part.expand(&run(&small, &mut Workspace::new(&small.instance), &start, context))
        } else {
            run(self, work, &start, context)
        };
        let mut sample = self.nearest_sample(&values)?;
        if let Some(solver) = self
            .solver
            .as_deref()
            .filter(|_| parameters.exact && turn.seconds_spent > 0.0 && sample.energy < energies.0)
        {
            sample = complete(instance, solver, &sample.state, context)?.unwrap_or(sample);
        }
        Ok(Found { sample: Some(sample), report: Report::default() })
    }
}

/// Fixes the variables that are dearest to move from where the relaxation and the `best` values
/// both have them, so that about `size` are left (Caprara, Fischetti and Toth, 1999).
fn keep_core(domains: &mut [Domain], relaxation: &Relaxation, best: &[f64], size: usize) {
    let cost = |at: usize| relaxation.reduced_costs[at];
    let is_dear = |&at: &usize| {
        best[at] == if cost(at) > 0.0 { domains[at].lower } else { domains[at].upper }
            && cost(at) != 0.0
    };
    let mut dear: Vec<usize> = (0..domains.len()).filter(is_dear).collect();
    dear.sort_by(|&a, &b| cost(b).abs().total_cmp(&cost(a).abs()));
    for &at in dear.iter().take(domains.len().saturating_sub(size)) {
        (domains[at].lower, domains[at].upper) = (best[at], best[at]);
    }
}

/// Whether the real variables are slacks, flows or times between whole numbers. They are then
/// mostly whole themselves in the best states, and far easier to search as such.
fn has_whole_data(instance: &Instance) -> bool {
    let is_whole = |number: f64| number.is_infinite() || (number - number.round()).abs() < 1e-9;
    let is_real = |at: u32| !instance.domains[at as usize].is_whole;
    let fits = |(at, row): (usize, &Row)| {
        let members = instance.members.of(at);
        !members.iter().any(|member| is_real(member.0))
            || (row.stated().into_iter().all(is_whole)
                && members
                    .iter()
                    .all(|&(at, a)| if is_real(at) { a.abs() == 1.0 } else { is_whole(a) }))
    };
    instance.domains.iter().all(|it| is_whole(it.lower) && is_whole(it.upper))
        && instance.rows.iter().enumerate().all(fits)
}
