//! What one thread works on, and how it is saved.

use std::sync::Arc;

use super::cell::Cell;
use super::heating;
use super::quench::{self, Neighbourhood};
use super::state::State;
use super::tile::Tile;
use crate::Result;
use crate::engine::{Context, Snapshot, SnapshotReader};
use crate::labels::labelling::Label;
use crate::labels::lattice::Tiler;

/// The current state, its parent, and the cursor of a step that has paused.
pub struct Workspace {
    pub(super) current: Tile,
    pub(super) parent: Tile,
    pub(super) heating: Option<heating::Cursor>,
    descent: Option<quench::Stage>,
}

impl Workspace {
    pub(super) fn new(whole: &Arc<Cell>) -> Self {
        let current = Tile { cell: whole.clone(), state: State::default() };
        Self { parent: current.clone(), current, heating: None, descent: None }
    }

    pub(super) fn is_quenching(&self) -> bool {
        self.descent.is_some()
    }

    /// Begins a quench, or goes on with the one that has paused.
    pub(super) fn quench(&mut self, moves: Neighbourhood, context: &mut Context) -> Result<f64> {
        let Tile { cell, state } = &mut self.current;
        self.descent = quench::run(cell, state, moves, self.descent.take(), context)?;
        Ok(self.current.energy())
    }

    /// A cell follows from its period. The potentials are saved, since a recount would round them
    /// differently.
    pub(super) fn save(&self, snapshot: &mut Snapshot<Vec<Label>>) -> Result<()> {
        for Tile { cell, state } in [&self.current, &self.parent] {
            snapshot.write(&(&cell.period, state))?;
        }
        snapshot.write(&(&self.heating, &self.descent))
    }

    pub(super) fn restore(
        &mut self,
        whole: &Arc<Cell>,
        reader: &mut SnapshotReader<Vec<Label>>,
    ) -> Result<()> {
        let mut read_tile = |in_use: &Arc<Cell>| {
            let read = reader.read();
            read.map(|(period, state)| Tile { cell: Tiler { whole, in_use }.cell(period), state })
        };
        self.current = read_tile(&self.current.cell)?;
        self.parent = read_tile(&self.current.cell)?;
        (self.heating, self.descent) = reader.read()?;
        Ok(())
    }
}
