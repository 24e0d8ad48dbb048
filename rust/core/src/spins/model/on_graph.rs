//! The cycle on sparse couplings, which works on the reduced graph.

use super::{Spins, Workspace};
use crate::engine::{Context, Halt, Heating};
use crate::spins::couplings::Couplings;
use crate::spins::graph::Graph;
use crate::spins::renormalise::{Core, transcribe};
use crate::spins::replicas::{Copies, Ramp};

impl Spins {
    /// The reduced graph, if the couplings are sparse and there is time to make it. Fields become
    /// couplings to one more site, whose spin is +1.
    pub(super) fn core(&self, halt: &Halt) -> Option<&Core> {
        let system = &*self.system;
        let Couplings::Sparse(graph) = &system.couplings else { return None };
        system.core.get().or_else(|| {
            let extra = system.sites() as u32;
            let fields = (0..).zip(&system.fields).map(|(site, &field)| (extra, site, field));
            let edges: Vec<_> = graph.edges().chain(fields.filter(|edge| edge.2 != 0.0)).collect();
            let graph = (!halt.is_due()).then(|| Graph::new(system.sites() + 1, &edges))?;
            let core = Core::new(graph, halt)?;
            Some(system.core.get_or_init(|| core))
        })
    }

    pub(super) fn project(core: &Core, spins: &[i8]) -> Vec<i8> {
        core.reduction.project(&[spins, &[1]].concat())
    }

    pub(super) fn adopt(&self, work: &mut Workspace, core: &Core, reduced: &[i8]) {
        let mut spins = core.reduction.expand(reduced);
        if spins.pop() == Some(-1) {
            spins.iter_mut().for_each(|spin| *spin = -*spin);
        }
        work.state.set(&self.system, &spins);
        work.moved = true;
    }

    pub(super) fn heat_graph(
        &self,
        work: &mut Workspace,
        heating: Heating,
        blocks: bool,
        context: &mut Context,
    ) {
        let Some(core) = self.core(context.halt) else { return };
        let sweeps = heating.attempts.div_ceil(self.system.sites() as u64).min(1 << 32);
        let hot = heating.temperature.max(1e-300);
        self.system.calibrate(context.halt);
        let cold = (0.15 * self.system.temperature_scale()).clamp(hot / 8.0, hot);
        let spins = Self::project(core, &work.state.spins);
        // Culling would rob a lattice's copies of the variety that combining lives on.
        let ramp = Ramp { hot, cold, sweeps, cull: !self.system.extended };
        let Some(copies) = core.furnace.heat(&core.graph, &spins, ramp, context) else { return };
        if core.furnace.is_coarse {
            self.adopt_lowest_quenched(work, core, &copies, hot, context);
        } else {
            self.adopt(work, core, &copies.spins(copies.ranking[0]));
        }
        // Blocks repay long heating only where they are compact.
        let block_sweeps = if self.system.extended { sweeps } else { sweeps.min(300) };
        work.copies = Some((copies, blocks.then_some(block_sweeps)));
    }

    /// A heating that was blind to the small couplings leaves them to a quench of every copy.
    /// Rounding misleads all copies alike, so the worse half is first heated without it.
    fn adopt_lowest_quenched(
        &self,
        work: &mut Workspace,
        core: &Core,
        copies: &Copies,
        temperature: f64,
        context: &mut Context,
    ) {
        let (halt, attempts) = (context.halt, 3 * self.system.sites() as u64);
        let ranked = copies.ranking.iter().enumerate().take_while(|_| !halt.is_due());
        let quenched = ranked.map(|(rank, &copy)| {
            self.adopt(work, core, &copies.spins(copy));
            if 2 * rank >= copies.ranking.len() {
                let heating = Heating { temperature, accepted: u64::MAX, attempts };
                work.state.equilibrate(&self.system, heating, context);
            }
            self.descend(work, self.depth(), halt);
            (work.state.energy, work.state.spins.clone())
        });
        if let Some((_, spins)) = quenched.min_by(|a, b| a.0.total_cmp(&b.0)) {
            work.state.set(&self.system, &spins);
        }
    }

    /// Mixes the current state, its parent and the copies of the last heating, if there are any.
    pub(super) fn merge_copies(
        &self,
        work: &mut Workspace,
        energy: f64,
        context: &mut Context,
    ) -> bool {
        let (Some((copies, block_sweeps)), Some(core)) =
            (work.copies.take(), self.system.core.get())
        else {
            return false;
        };
        let mut best = Self::project(core, &work.parent);
        let mut child = Self::project(core, &work.state.spins);
        if energy <= work.parent_energy {
            std::mem::swap(&mut best, &mut child);
        }
        transcribe(&core.graph, &mut best, &child);
        core.absorb(&mut best, &copies, context.halt);
        if let Some(sweeps) = block_sweeps {
            let cold = 0.2 * self.system.temperature_scale();
            core.refine(&mut best, &copies, sweeps, cold, context);
        }
        self.adopt(work, core, &best);
        true
    }
}
