//! The exact quench: branch-and-bound over changes of up to four sites, as in the paper.
//!
//! Flipping a set costs Σ cᵢ + Σ_{i<j} wᵢⱼ, with the single costs cᵢ and the bonds wᵢⱼ = 4Jᵢⱼsᵢsⱼ.
//! Larger sets are searched only while no smaller one gains. The root of the tree is the pair that
//! attracts most within the set, so its bond bounds every other bond.

mod cursor;
mod dense_tree;
mod pairs;
mod scanner;
mod sparse_tree;

pub(super) use self::cursor::Cursor;
use self::cursor::Scan;
use self::scanner::Scanner;
use super::hamiltonian::Hamiltonian;
use super::state::State;
use crate::Result;
use crate::engine::{Context, Step};
use crate::quadratic::Couplings;

/// The most sites that a move changes.
pub(super) const DEEPEST: usize = 4;
/// Almost all gains grow from cheap roots. A first search with this share of the bound finds them,
/// so that the whole tree is mostly searched only once. Any share gives an exact quench.
const CHEAP_ROOTS: f64 = 0.2;
/// The nominal nanoseconds of a step. The next one ranks the sites anew, which costs little beside it.
const STEP_WORK: u64 = 200_000_000;

/// Descends from `cursor` until no change of up to `depth` sites gains, or it meets a state that is
/// known to be `stable`. Returns a cursor if the run pauses.
pub(super) fn descend(
    hamiltonian: &Hamiltonian,
    state: &mut State,
    stable: Option<&[i8]>,
    depth: usize,
    cursor: Cursor,
    context: &mut Context,
) -> Result<Option<Cursor>> {
    context.steps(cursor, |cursor, Context { meter, .. }| {
        if meter.spend(hamiltonian.sites())
            || cursor.scan == Scan::Singles && stable == Some(&state.spins)
        {
            return Ok(Step::Done);
        }
        Ok(step(Scanner::new(hamiltonian, state, *cursor, STEP_WORK, meter), cursor, depth))
    })
}

/// Does one scan, or a part of it. A scan that proves stability has changed nothing, so all its parts
/// have the same ranking, and together they miss no move.
fn step(mut scanner: Scanner, cursor: &mut Cursor, depth: usize) -> Step {
    cursor.has_gained |= scan(&mut scanner, depth);
    if let Some(position) = scanner.stopped_at {
        cursor.position = position;
        return Step::Again;
    }
    let next = if cursor.has_gained { Some(Scan::Singles) } else { cursor.scan.next() };
    let Some(scan) = next else { return Step::Done };
    *cursor = Cursor { scan, ..Cursor::default() };
    Step::Again
}

/// Does the cursor's scan if the move class has such moves, and tells whether it gained.
fn scan(scanner: &mut Scanner, depth: usize) -> bool {
    let free = !scanner.hamiltonian.is_conserved();
    let graph = match &scanner.hamiltonian.couplings {
        Couplings::Sparse(graph) => Some(graph),
        _ => None,
    };
    let share = match scanner.cursor.scan {
        Scan::Singles => return free && scanner.flip_singles(),
        Scan::NearPairs => return depth >= 2 && scanner.flip_near_pairs(),
        Scan::FarPairs => return depth >= 2 && graph.is_none() && scanner.flip_far_pairs(),
        _ if depth < if free { 3 } else { 4 } => return false,
        Scan::CheapRoots => CHEAP_ROOTS,
        Scan::AllRoots => 1.0,
    };
    // The further sites gain nothing by themselves, so the root must cost less than its bonds
    // to them can save. At a fixed particle number only two of the four bonds attract.
    let bonds = share * if free && depth == 4 { 4.0 } else { 2.0 };
    match graph {
        Some(graph) => scanner.search_graph(graph, depth, bonds),
        None => scanner.search_ranks(depth, bonds),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Halt, Meter};
    use crate::spins::testing::{glass, random_graph};

    #[test]
    fn scans_that_are_cut_at_every_entry_still_end_on_a_stable_state() {
        let halt = Halt::never();
        for system in
            [glass([6; 3], 1.0, Some(108)), glass([6; 3], 1.0, None), random_graph(216, 4)]
        {
            let hamiltonian = &system.hamiltonian;
            let mut state = State::new(hamiltonian, &[[1; 108], [-1; 108]].concat());
            let (mut cursor, meter, mut cuts) = (Cursor::default(), &mut Meter::new(&halt), 0);
            while step(
                Scanner::new(hamiltonian, &mut state, cursor, 0, meter),
                &mut cursor,
                DEEPEST,
            ) == Step::Again
            {
                cuts += usize::from(cursor.scan == Scan::AllRoots && cursor.position > 0);
            }
            let (reached, context) = (state.spins.clone(), &mut Context::new(&[], &halt));
            descend(hamiltonian, &mut state, None, DEEPEST, Cursor::default(), context).unwrap();
            assert!(cuts > 0 && state.spins == reached);
        }
    }
}
