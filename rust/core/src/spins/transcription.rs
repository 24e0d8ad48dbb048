//! Combining by partial transcription, after Möbius, Freisleben, Merz and Schreiber
//! (Phys. Rev. E 59, 4667): two states differ in separate clusters, and each that gains is copied.
//!
//! It serves any couplings and keeps a state's fields. It does not use `differences::transcribe`,
//! since it must pause among the clusters of a large lattice, and pair those that carry a charge.

use serde::{Deserialize, Serialize};

use super::hamiltonian::Hamiltonian;
use super::metropolis::NEIGHBOURS;
use super::state::State;
use crate::engine::{Context, Meter, Step};
use crate::quadratic::Couplings;
use crate::{Result, differences};

/// Where all sites interact, scoring a cluster takes the square of its size. Larger ones than this
/// would take longer than a heating, and are left out.
const LARGEST_CLUSTER: usize = 256;
/// A cluster that changes a fixed particle number is tried with so many others that restore it:
/// with all, on a lattice of the paper's size.
const PARTNERS: usize = 32;

type Cluster = Vec<usize>;

/// A transcription under way.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Transcription {
    /// The clusters that are still to be tried, the next one last.
    clusters: Vec<Cluster>,
    /// Those that would change a fixed particle number and have found no partner, with their charges.
    charged: Vec<(i64, Cluster)>,
    /// The clusters of the donor's mirror image are still to come.
    has_mirror: bool,
    has_gained: bool,
}

impl Transcription {
    /// Copies each cluster of `donor` that lowers the energy, and tells whether there was one. On a
    /// graph the clusters are independent, so the result is the best mix of them. If the run pauses,
    /// it leaves the `cursor` and says no.
    pub fn run(
        cursor: &mut Option<Self>,
        hamiltonian: &Hamiltonian,
        state: &mut State,
        donor: &[i8],
        context: &mut Context,
    ) -> Result<bool> {
        let is_member = vec![false; hamiltonian.sites()];
        let mut receiver = Receiver { hamiltonian, state, is_member };
        let mut this = cursor.take().unwrap_or_else(|| Self {
            clusters: receiver.clusters(donor, 1, &mut context.meter),
            has_mirror: hamiltonian.is_mirror_symmetric(),
            ..Self::default()
        });
        let paused = context.steps((), |(), context| {
            if let Some(cluster) = this.clusters.pop() {
                this.has_gained |= this.offer(cluster, &mut receiver, &mut context.meter);
            } else if std::mem::take(&mut this.has_mirror) {
                this.clusters = receiver.clusters(donor, -1, &mut context.meter);
            } else {
                return Ok(Step::Done);
            }
            Ok(Step::Again)
        })?;
        let has_gained = this.has_gained && paused.is_none();
        *cursor = paused.map(|()| this);
        Ok(has_gained)
    }

    fn offer(&mut self, cluster: Cluster, receiver: &mut Receiver, meter: &mut Meter) -> bool {
        let charge: i64 = cluster.iter().map(|&site| i64::from(receiver.state.spins[site])).sum();
        if charge == 0 || !receiver.hamiltonian.is_conserved() {
            return receiver.try_flip(&cluster, meter);
        }
        let opposite = self.charged.iter().enumerate().rev().filter(|(_, it)| it.0 == -charge);
        let partner = (opposite.take(PARTNERS))
            .find(|(_, other)| receiver.try_flip(&[&cluster[..], &other.1].concat(), meter))
            .map(|(place, _)| place);
        match partner {
            Some(place) => _ = self.charged.remove(place),
            None => self.charged.push((charge, cluster)),
        }
        partner.is_some()
    }
}

struct Receiver<'a> {
    hamiltonian: &'a Hamiltonian,
    state: &'a mut State,
    /// Marks the cluster that is being scored.
    is_member: Vec<bool>,
}

impl Receiver<'_> {
    /// The clusters of neighbours in which it differs from `donor` times `sign`, the first one last.
    fn clusters(&self, donor: &[i8], sign: i8, meter: &mut Meter) -> Vec<Cluster> {
        let spins = self.state.spins.iter().zip(donor);
        let mut differs: Vec<bool> = spins.map(|(&own, &other)| own != sign * other).collect();
        let clusters = differences::clusters(&mut differs, |site, show| {
            meter.spend(50);
            match &self.hamiltonian.couplings {
                Couplings::Sparse(graph) => {
                    graph.row(site).iter().for_each(|it| show(it.0 as usize))
                }
                _ => self.hamiltonian.near(site).take(NEIGHBOURS).for_each(show),
            }
        });
        let mut clusters: Vec<_> = clusters.collect();
        clusters.reverse();
        clusters
    }

    fn try_flip(&mut self, sites: &[usize], meter: &mut Meter) -> bool {
        let singles = sites.iter().map(|&a| self.state.cost(a) + self.hamiltonian.noise[a]);
        let gains = singles.sum::<f64>() + self.bonds_within(sites, meter) < 0.0;
        for &site in sites.iter().filter(|_| gains) {
            self.state.flip(self.hamiltonian, site);
            meter.spend(self.hamiltonian.flip_work(site));
        }
        gains
    }

    /// What flipping `sites` together costs beyond their single costs; infinite if they are too many.
    fn bonds_within(&mut self, sites: &[usize], meter: &mut Meter) -> f64 {
        let spins = &self.state.spins;
        let bond = |a: usize, b: usize, coupling: f64| f64::from(spins[a] * spins[b]) * coupling;
        match &self.hamiltonian.couplings {
            Couplings::Sparse(graph) => {
                sites.iter().for_each(|&site| self.is_member[site] = true);
                let links = sites.iter().flat_map(|&a| graph.row(a).iter().map(move |l| (a, l)));
                let inner = links.filter(|(_, link)| self.is_member[link.0 as usize]);
                let twice: f64 = inner.map(|(a, link)| bond(a, link.0 as usize, link.1)).sum();
                sites.iter().for_each(|&site| self.is_member[site] = false);
                2.0 * twice
            }
            _ if sites.len() > LARGEST_CLUSTER => f64::INFINITY,
            couplings => {
                meter.spend(sites.len().pow(2));
                let earlier = |(i, &a): (usize, &usize)| -> f64 {
                    sites[..i].iter().map(|&b| bond(a, b, couplings.get(a, b))).sum()
                };
                4.0 * sites.iter().enumerate().map(earlier).sum::<f64>()
            }
        }
    }
}
