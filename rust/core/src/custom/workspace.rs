//! One thread's solutions, and how a snapshot holds them.

use serde::{Deserialize, Serialize};

use super::problem::Problem;
use super::quench::Descent;
use super::state::{Point, State};
use super::walker::Generator;
use crate::engine::{Ramp, Snapshot, SnapshotReader};
use crate::{Error, Result};

/// One thread's solutions, and how far the work on them has come.
pub struct Workspace<P: Problem> {
    pub(super) current: Option<Point<P::Solution>>,
    /// A new state has none.
    pub(super) parent: Option<Point<P::Solution>>,
    pub(super) generator: Generator<P>,
    pub(super) unfinished: Option<Unfinished>,
}

/// Work on the current state that will go on.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Unfinished {
    Heating(Ramp),
    Descent(Descent),
    Walk,
}

/// The point that a workspace must have by now.
pub(super) fn present<T>(point: Option<T>) -> Result<T> {
    point.ok_or_else(|| Error::invalid("no state has been started or loaded"))
}

impl<P: Problem> Workspace<P> {
    pub(super) fn new() -> Self {
        Self { current: None, parent: None, generator: Generator::new(), unfinished: None }
    }

    /// Whoever resumes a run evaluates its samples anew, so they get their true energies. The running
    /// ones, by which the search goes on, are written beside them.
    pub(super) fn save(
        &self,
        problem: &P,
        snapshot: &mut Snapshot<State<P::Solution>>,
    ) -> Result<()> {
        let points = [&self.current, &self.parent].into_iter().flatten();
        let running = |point: &Point<_>| point.travelled.map(|travelled| (point.energy, travelled));
        snapshot.write(&(self.unfinished, Vec::from_iter(points.clone().map(running))))?;
        for point in points {
            snapshot.write_sample(point.sample(problem, false)?);
        }
        Ok(())
    }

    pub(super) fn restore(reader: &mut SnapshotReader<State<P::Solution>>) -> Result<Self> {
        let (unfinished, running): (_, Vec<Option<(f64, f64)>>) = reader.read()?;
        let mut points = running.into_iter().map(|running| -> Result<_> {
            let point = Point::of(reader.read_sample()?);
            Ok(match running {
                Some((energy, travelled)) => Point { energy, travelled: Some(travelled), ..point },
                None => point,
            })
        });
        let (current, parent) = (points.next().transpose()?, points.next().transpose()?);
        Ok(Self { current, parent, generator: Generator::new(), unfinished })
    }
}
