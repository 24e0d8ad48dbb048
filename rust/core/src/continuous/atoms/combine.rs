//! What the archive's states do to each other: they are spliced, and of two with one packing only
//! the lower stays, so that several funnels are searched.
//!
//! Partial transcription has no place here, since no atom of one cluster answers to one of another.

use super::geometry::common_neighbours::Packing;
use super::instance::{Cluster, Structure};
use super::quench::cursor::Subject;
use super::rebuilding::Source;
use super::recipes::Combining;
use super::workspace::ClusterWork;
use crate::Result;
use crate::engine::{Combine, Context, Energies, Model, Origin, Sample, SensibleRegions};

/// The energy, and the first atom's position to break a tie.
type Rank = (f64, [f64; 3]);

fn rank(sample: &Sample<Structure>) -> Rank {
    (sample.energy, sample.state.positions()[0])
}

/// The packings of the archived states that may make another redundant.
#[derive(Default)]
pub struct Packings(Vec<(Rank, Packing)>);

impl Packings {
    /// Whether a lower state is packed as `sample` is.
    fn is_redundant(&self, sample: &Sample<Structure>) -> bool {
        let own = (rank(sample), sample.state.packing);
        self.0.iter().any(|other| other.0 < own.0 && other.1.resembles(own.1))
    }
}

/// The regions to heat need no survey: a spot is found on the cluster itself.
impl SensibleRegions for Cluster {
    fn survey(&self, archive: &[&Sample<Structure>], _: &[&Sample<Structure>]) -> Packings {
        match self.parts.combining {
            Combining::Splicing => Packings::default(),
            Combining::SplicingOrNewcomer => {
                Packings(archive.iter().map(|it| (rank(it), it.state.packing)).collect())
            }
        }
    }
}

impl Combine for Cluster {
    fn combine(
        &self,
        work: &mut ClusterWork,
        receiver: &Sample<Structure>,
        donor: &Sample<Structure>,
        packings: &Packings,
        context: &mut Context,
    ) -> Result<Option<Sample<Structure>>> {
        let is_redundant = packings.is_redundant(receiver);
        if work.quencher.cursor.is_none() {
            if is_redundant {
                self.start(work, Origin::Constructed, context)?;
            } else if !self.splice(work, receiver, donor, context)? {
                return Ok(None);
            }
        }
        let subject = if is_redundant { Subject::Newcomer } else { Subject::Heated };
        let quenched = work.quencher.quench(&mut work.state, subject, context)?;
        let quenched = self.potential.energy_unit() * quenched;
        let is_lower = quenched < receiver.energy - self.tolerance(quenched);
        let is_finished = work.quencher.cursor.is_none() && !context.halt.is_due();
        (is_lower || (is_redundant && is_finished)).then(|| self.store(work)).transpose()
    }
}

impl Cluster {
    /// Makes the current state from a side of each. False if that brings nothing new.
    fn splice(
        &self,
        work: &mut ClusterWork,
        receiver: &Sample<Structure>,
        donor: &Sample<Structure>,
        context: &mut Context,
    ) -> Result<bool> {
        self.load(work, donor, context)?;
        let donor = std::mem::take(&mut work.state.atoms);
        self.load(work, receiver, context)?;
        Ok(self.parameters.splicing
            && work.rebuilder.replace(&mut work.state.atoms, Source::Donor(&donor), context))
    }
}
