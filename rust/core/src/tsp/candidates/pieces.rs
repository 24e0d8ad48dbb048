//! Shares the pieces of a set-up among threads.

use std::panic::resume_unwind;
use std::thread;

/// `job` of each piece, in order, with up to `threads` of them under way at a time.
///
/// The run's own threads cannot serve: they wait for the set-up, and one that waited for a piece
/// would meanwhile take on a member, which waits for the set-up too.
pub(super) fn map<P: Sync, T: Send>(
    pieces: &[P],
    threads: usize,
    job: impl Fn(&P) -> T + Sync,
) -> impl Iterator<Item = T> {
    pieces.chunks(threads.max(1)).flat_map(move |wave| {
        let job = &job;
        thread::scope(|scope| {
            let spawn = |piece| thread::Builder::new().spawn_scoped(scope, move || job(piece));
            let helpers: Vec<_> = wave[1..].iter().map(|piece| (piece, spawn(piece))).collect();
            let mut done = vec![job(&wave[0])];
            done.extend(helpers.into_iter().map(|(piece, helper)| match helper {
                Ok(helper) => helper.join().unwrap_or_else(|panic| resume_unwind(panic)),
                // The system has no thread to spare.
                Err(_) => job(piece),
            }));
            done
        })
    })
}
