//! The deep quench: relax, then make trials for as long as one leads lower, then converge.

use std::ops::ControlFlow::{self, Break, Continue};

use super::mend;
use super::moves::ClusterMoves;
use super::progress::{Progress, Step};
use super::relax::{Relaxed, Relaxer};
use super::trials::{COARSE, Trial, Trials};
use crate::Result;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::growth::scatter;
use crate::continuous::atoms::species;
use crate::continuous::atoms::state::{State, narrow};
use crate::engine::{Context, Instalment};

/// Energies in single precision that differ by less may belong to one minimum: a few times their
/// rounding at 150 atoms.
const BLUR: f64 = 2e-3;
/// The terms of a metal are far greater than its bonds, and blur its energy by this share.
const METALLIC_BLUR: f64 = 3e-6;
/// An energy per atom that only overlapping atoms reach.
const WRECKED: f64 = 1e3;
/// A shake of this size takes a symmetric arrangement off its saddle, but not out of a minimum.
const NUDGE: f32 = 0.02;

/// What a coarse relaxation may have left to gain, in soft modes that promise little at a time.
const COARSE_ERROR: f64 = 20.0 * COARSE;
/// The precision before the verdict: that to which energies are reported.
const FINE: f64 = 1e-6;
/// So far above its parent, a minimum is not worth moving atoms to sites: a move gains a bond or two.
const HOPELESS: f64 = 4.0;
/// Within one bond of its parent, a minimum is worth every trial.
const CLOSE: f64 = 1.0;
/// Both are so many times wider for an alloy, whose heating may leave a whole new surface.
const ALLOY_MARGIN: f64 = 1.75;

/// The next step of a quench, or the energy at its end.
type Next = ControlFlow<f64, Step>;

pub struct Quencher {
    potential: Potential,
    moves: ClusterMoves,
    pub trials: Trials,
}

impl Quencher {
    pub fn new(potential: Potential, moves: ClusterMoves) -> Self {
        let relaxer = Relaxer::new(potential.clone(), moves == ClusterMoves::Powell);
        Self { moves, trials: Trials::new(potential.clone(), relaxer), potential }
    }

    /// Quenches a heated state. Unless it gets below `ceiling`, it is left unfinished.
    pub fn quench(
        &mut self,
        state: &mut State,
        ceiling: f64,
        instalment: &mut Instalment,
        context: &mut Context,
    ) -> Result<f64> {
        let progress =
            instalment.resumed().map_or(Progress::begin(Step::Relax, ceiling), Progress::resume);
        self.run(state, progress, instalment, context)
    }

    /// Converges a state that a quench has left unfinished. One that falls apart is worth nothing.
    pub fn finish(
        &mut self,
        state: &mut State,
        instalment: &mut Instalment,
        context: &mut Context,
    ) -> Result<f64> {
        let progress = Progress::begin(Step::Polish, f64::INFINITY);
        let energy = self.run(state, progress, instalment, context)?;
        Ok(if self.is_whole(state) { energy } else { f64::INFINITY })
    }

    /// Quenches a state that may be no proper cluster. In one instalment it never ends higher.
    pub fn quench_anything(
        &mut self,
        state: &mut State,
        instalment: &mut Instalment,
        context: &mut Context,
    ) -> Result<f64> {
        if instalment.is_resumed() {
            return self.quench(state, f64::INFINITY, instalment, context);
        }
        state.keep();
        let given = state.parent_energy;
        if given > WRECKED * state.atoms.len() as f64 || !self.is_whole(state) {
            self.mend(state, context);
        }
        state.atoms.shake(0..state.atoms.len(), NUDGE, &mut context.rng);
        let energy = self.quench(state, f64::INFINITY, instalment, context)?;
        if energy <= given || instalment.left_off().is_some() {
            return Ok(energy);
        }
        state.revert();
        self.run(state, Progress::begin(Step::Polish, f64::INFINITY), instalment, context)
    }

    fn run(
        &mut self,
        state: &mut State,
        mut progress: Progress,
        instalment: &mut Instalment,
        context: &mut Context,
    ) -> Result<f64> {
        loop {
            let next = match progress.step {
                Step::Relax => self.relax(state, &mut progress, context),
                Step::Try(failed) => self.try_next(state, failed, &mut progress, context),
                Step::Refine | Step::RefineMended => self.refine(state, &mut progress, context),
                Step::Polish => self.polish(state, context),
            };
            instalment.spend(std::mem::take(&mut self.trials.relaxer.work));
            progress.step = match next? {
                Continue(step) => step,
                Break(energy) => return Ok(energy),
            };
            // After a halt the remaining steps are short, and leave a state fit to be reported.
            if instalment.is_spent() && !context.halt.is_due() {
                instalment.leave_off(progress.bookmark());
                return Ok(state.settle());
            }
        }
    }

    fn relax(
        &mut self,
        state: &mut State,
        progress: &mut Progress,
        context: &Context,
    ) -> Result<Next> {
        state.exact_energy = None;
        let hopeless = progress.ceiling + self.margin(HOPELESS);
        let relaxed =
            self.trials.relaxer.relax(&mut state.atoms, COARSE, hopeless, context.halt)?;
        Ok(arrive(progress, relaxed))
    }

    fn try_next(
        &mut self,
        state: &mut State,
        failed: usize,
        progress: &mut Progress,
        context: &mut Context,
    ) -> Result<Next> {
        let Progress { energy, ceiling, .. } = *progress;
        let is_close = energy < ceiling + self.margin(CLOSE);
        let is_cheap = |trial: Trial| matches!(trial, Trial::Sites | Trial::Exchange | Trial::Walk);
        let is_worthwhile = |&trial: &Trial| {
            is_close || (is_cheap(trial) && energy < ceiling + self.margin(HOPELESS))
        };
        let is_mixed = self.potential.mixture().is_some();
        let opening = ceiling.is_infinite() && context.temperature == 0.0;
        let cluster = (&self.potential, state.atoms.len());
        let trial = Trial::next(self.moves, cluster, opening, failed).filter(is_worthwhile);
        let Some(trial) = trial.filter(|_| !context.halt.is_due()) else {
            return Ok(Continue(Step::Refine));
        };
        state.exact_energy = None;
        // Moving atoms to sites shifts the centre, about which the later trials work.
        if failed == 1 + usize::from(is_mixed) {
            state.atoms.centre();
        }
        let lower = self.trials.make(trial, &mut state.atoms, energy, is_close, context)?;
        Ok(lower.map_or(Continue(Step::Try(failed + 1)), |lower| arrive(progress, lower)))
    }

    /// Relaxes a state that may beat the ceiling, and judges it in double precision.
    fn refine(
        &mut self,
        state: &mut State,
        progress: &mut Progress,
        context: &mut Context,
    ) -> Result<Next> {
        let (ceiling, is_mended) = (progress.ceiling, matches!(progress.step, Step::RefineMended));
        let bar = if is_mended { f64::INFINITY } else { ceiling + self.blur(ceiling) };
        state.exact_energy = None;
        if is_mended || progress.energy < ceiling + COARSE_ERROR {
            let relaxed = self.trials.relaxer.relax(&mut state.atoms, FINE, bar, context.halt)?;
            progress.energy = relaxed.energy;
            if !relaxed.is_finished {
                return Ok(Continue(progress.step));
            }
        }
        if bar.is_finite() && (progress.energy > bar || progress.energy.is_nan()) {
            return Ok(Break(if progress.energy.is_nan() {
                f64::INFINITY
            } else {
                progress.energy
            }));
        }
        if !is_mended {
            state.atoms.centre();
            if state.settle() < ceiling && !self.is_whole(state) {
                self.mend(state, context);
                return Ok(Continue(Step::RefineMended));
            }
        }
        let energy = state.settle();
        // Without the parent at hand, whatever may be kept in its place has to be converged.
        if energy < ceiling || (progress.is_resumed && energy < ceiling + self.blur(ceiling)) {
            return Ok(Continue(Step::Polish));
        }
        if ceiling.is_finite() && energy <= state.parent_energy && !progress.is_resumed {
            // The parent's minimum again, but less converged.
            state.revert();
        }
        Ok(Break(state.settle()))
    }

    fn polish(&mut self, state: &mut State, context: &Context) -> Result<Next> {
        if !state.settle().is_finite() {
            return Ok(Break(f64::INFINITY));
        }
        let polished = self.trials.relaxer.polish(&mut state.exact, context.halt)?;
        state.exact_energy = Some(polished.energy);
        narrow(&state.exact, &mut state.atoms);
        Ok(if polished.is_finished { Break(polished.energy) } else { Continue(Step::Polish) })
    }

    fn margin(&self, bonds: f64) -> f64 {
        match self.potential {
            Potential::Pair(_) => bonds,
            Potential::Alloy(_) => ALLOY_MARGIN * bonds,
        }
    }

    fn blur(&self, energy: f64) -> f64 {
        match self.potential {
            Potential::Pair(_) => BLUR,
            Potential::Alloy(_) => BLUR.max(METALLIC_BLUR * energy.abs()),
        }
    }

    fn is_whole(&self, state: &State) -> bool {
        mend::is_whole(&state.atoms, self.potential.longest_bond())
    }

    /// Keeps the sound part of the state, and grows the other atoms on it again.
    fn mend(&mut self, state: &mut State, context: &mut Context) {
        let (count, atoms) = (state.exact.len(), &mut state.atoms);
        let kept = mend::salvage(&state.exact, atoms, self.potential.longest_bond());
        let kept: Vec<_> = atoms.iter().zip(kept).collect();
        state.exact_energy = None;
        if !self.trials.growth.resize(atoms, count, context) {
            scatter(atoms, count, &mut context.rng);
        }
        if let Some(alloy) = self.potential.mixture() {
            let former = kept.into_iter().map(|(place, atom)| (place, alloy.species[atom]));
            species::assign(alloy, atoms, former, &mut context.rng);
        }
    }
}

/// Notes a relaxation of the state. Once that is finished, the trials begin anew.
fn arrive(progress: &mut Progress, relaxed: Relaxed) -> Next {
    progress.energy = relaxed.energy;
    Continue(if relaxed.is_finished { Step::Try(0) } else { Step::Relax })
}
