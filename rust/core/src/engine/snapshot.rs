//! Work that has paused, in a form that can be stored or sent to another process.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::sample::Sample;
use crate::{Error, Result};

/// Values in the order in which they were written.
///
/// They are the private fields of a workspace, which change from one version of the source to the
/// next. A snapshot is therefore sealed with a digest of the source, and any other version lets the
/// paused step begin again.
pub struct Snapshot<S> {
    pub(super) bytes: Vec<u8>,
    pub(super) samples: Vec<Arc<Sample<S>>>,
}

impl<S> Snapshot<S> {
    pub(super) fn new() -> Self {
        Self { bytes: Vec::new(), samples: Vec::new() }
    }

    /// Appends a value.
    pub fn write(&mut self, value: &impl Serialize) -> Result<()> {
        self.bytes = postcard::to_extend(value, std::mem::take(&mut self.bytes)).map_err(failed)?;
        Ok(())
    }

    /// Appends a state that serde cannot write. It is stored as those of the archive are.
    pub fn write_sample(&mut self, sample: Sample<S>) {
        self.samples.push(Arc::new(sample));
    }

    /// Ties what has been written to this source and to its `owner`.
    pub(super) fn seal(&mut self, owner: impl Hash) {
        let seal = seal_of(&self.bytes, owner);
        self.bytes.extend(seal);
    }

    /// `None` unless this source has sealed just these bytes for the same `owner`.
    pub(super) fn open(&self, owner: impl Hash) -> Option<SnapshotReader<'_, S>> {
        let (bytes, seal) = self.bytes.split_last_chunk()?;
        (*seal == seal_of(bytes, owner))
            .then(|| SnapshotReader { bytes, samples: self.samples.iter() })
    }
}

/// Gives back what was written to a [`Snapshot`].
pub struct SnapshotReader<'a, S> {
    bytes: &'a [u8],
    samples: std::slice::Iter<'a, Arc<Sample<S>>>,
}

impl<'a, S> SnapshotReader<'a, S> {
    /// The next value.
    pub fn read<T: DeserializeOwned>(&mut self) -> Result<T> {
        let value;
        (value, self.bytes) = postcard::take_from_bytes(self.bytes).map_err(failed)?;
        Ok(value)
    }

    /// The next state.
    pub fn read_sample(&mut self) -> Result<&'a Sample<S>> {
        self.samples.next().map(Arc::as_ref).ok_or_else(|| failed("a state is missing"))
    }
}

fn seal_of(bytes: &[u8], owner: impl Hash) -> [u8; 8] {
    let mut hasher = DefaultHasher::new();
    (env!("SOURCE_DIGEST"), owner, bytes).hash(&mut hasher);
    hasher.finish().to_le_bytes()
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the snapshot of a paused step is unusable: {cause}"))
}
