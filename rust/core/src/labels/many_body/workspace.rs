//! What one thread works on, and how it is saved.

use std::sync::Arc;

use super::cursor::Cursor;
use super::system::{Neighbourhood, State, System};
use super::tile::{Cell, Tile};
use crate::Result;
use crate::engine::{Context, Snapshot, SnapshotReader};
use crate::labels::labelling::Label;
use crate::labels::lattice::Tiler;

/// The current state, its parent, and the cursor of a step that has paused.
pub struct Workspace<S: System> {
    pub(super) current: Tile<S>,
    pub(super) parent: Tile<S>,
    pub(super) heating: Option<Cursor>,
    /// The idle steps of the quench.
    pub(super) descent: Option<u32>,
}

impl<S: System> Workspace<S> {
    pub(super) fn new(whole: &Arc<Cell<S>>) -> Self {
        let empty = || Tile { cell: whole.clone(), state: State::default() };
        Self { current: empty(), parent: empty(), heating: None, descent: None }
    }

    /// Begins a quench, or goes on with the one that has paused.
    pub(super) fn quench(&mut self, moves: &Neighbourhood, context: &mut Context) -> Result<f64> {
        let Tile { cell, state } = &mut self.current;
        self.descent = state.quench(&cell.system, moves, self.descent, context)?;
        Ok(self.current.energy())
    }

    /// A cell follows from its period. The fields are saved, since a recount would round them
    /// differently.
    pub(super) fn save(&self, snapshot: &mut Snapshot<Vec<Label>>) -> Result<()> {
        let [current, parent] =
            [&self.current, &self.parent].map(|it| (&it.cell.period, &it.state));
        snapshot.write(&([current, parent], &self.heating, self.descent))
    }

    pub(super) fn restore(
        &mut self,
        whole: &Arc<Cell<S>>,
        reader: &mut SnapshotReader<Vec<Label>>,
    ) -> Result<()> {
        let tiles: [_; 2];
        (tiles, self.heating, self.descent) = reader.read()?;
        let tiler = Tiler { whole, in_use: whole };
        [self.current, self.parent] =
            tiles.map(|(period, state)| Tile { cell: tiler.cell(period), state });
        Ok(())
    }
}
