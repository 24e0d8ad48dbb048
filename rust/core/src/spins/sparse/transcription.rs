//! Partial transcription on a graph, after Möbius, Freisleben, Merz and Schreiber
//! (Phys. Rev. E 59, 4667). Regions of difference that no edge joins are independent.
//!
//! Unlike the clusters of `differences`, it finds and scores the regions of a state and of its mirror
//! image in one pass, since it runs for many replicas on every level of every heating.

use super::population::Replicas;
use crate::engine::Halt;
use crate::quadratic::{CANCELLED, Graph};
use crate::spins::parameters::Parameters;

/// Gives `best` what is better in any of the lowest `replicas`.
pub(super) fn absorb(
    graph: &Graph,
    best: &mut [i8],
    replicas: &Replicas,
    parameters: &Parameters,
    halt: &Halt,
) {
    let donors = parameters.donor_replicas.min(replicas.ranking.len());
    for rank in (0..donors).take_while(|_| !halt.is_due()) {
        transcribe(graph, best, &replicas.spins(rank));
    }
}

/// Gives `best` the better side of each connected region in which it differs from `other`, and
/// of each in which it differs from the mirror image of `other`. Ties go to `other`.
pub(super) fn transcribe(graph: &Graph, best: &mut [i8], other: &[i8]) {
    let mut region = Vec::new();
    let mut differences: Vec<i8> = best.iter().zip(other).map(|(a, b)| a * b).collect();
    // A site is done once its entry is doubled.
    for seed in 0..graph.size() {
        let side = differences[seed];
        if side.abs() > 1 {
            continue;
        }
        region.clear();
        region.push(seed);
        differences[seed] *= 2;
        let (mut border, mut terms, mut next) = (0.0, 0.0, 0);
        while let Some(&site) = region.get(next) {
            next += 1;
            for &(neighbour, weight) in graph.row(site) {
                let neighbour = neighbour as usize;
                if differences[neighbour] == side {
                    differences[neighbour] *= 2;
                    region.push(neighbour);
                }
                let outside = f64::from(u8::from(differences[neighbour] != 2 * side));
                border += outside * weight * f64::from(best[site] * best[neighbour]);
                terms += outside * weight.abs();
            }
        }
        if border > f64::from(side) * CANCELLED * terms {
            region.iter().for_each(|&site| best[site] = -best[site]);
        }
    }
}
