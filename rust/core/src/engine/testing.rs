//! What every family's tests check of its model.

use std::sync::Arc;

use super::{Model, Settings, Solver};

/// Checks that a run of `settings`, which need `max_cycles`, takes the same path whether it is never
/// cut, cut after every `slice` of work, or also stored and restored at every cut. Returns how often
/// it paused with a snapshot.
pub(crate) fn assert_pauses_change_nothing<M: Model>(
    model: &Arc<M>,
    settings: &Settings,
    slice: u64,
) -> usize {
    let solver = |slice| {
        Solver::new(model.clone(), Settings { slice, ..settings.clone() }, None, 0.0).unwrap()
    };
    let (mut whole, mut sliced, mut stored) = (solver(u64::MAX), solver(slice), solver(slice));
    whole.advance(f64::INFINITY).unwrap();
    sliced.advance(f64::INFINITY).unwrap();
    let mut snapshots = 0;
    while stored.advance_or_pause(0.0, 0.0).unwrap().is_none() {
        for index in 0..settings.searches {
            let search = stored.store(index).unwrap();
            snapshots += search.snapshots.len();
            stored.replace(index, search).unwrap();
        }
    }
    // Each of the first 512 cycles is recorded.
    let path = |solver: &Solver<M>| {
        let histories = (0..settings.searches).flat_map(|at| solver.store(at).unwrap().history);
        let early = histories.filter(|record| record.cycle <= 512);
        let mut energies: Vec<_> = early.map(|it| [it.heated, it.quenched]).collect();
        energies.extend(solver.samples().iter().map(|sample| [sample.energy; 2]));
        (energies, solver.progress())
    };
    assert_eq!(path(&sliced), path(&whole), "slices have changed the path");
    assert_eq!(path(&stored), path(&whole), "snapshots have changed the path");
    snapshots
}
