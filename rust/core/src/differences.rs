//! Where good states differ: their sensible regions, and the parts that one can take from another.
//!
//! Taking the parts that gain is partial transcription, after Möbius, Freisleben, Merz and Schreiber
//! (Phys. Rev. E 59, 4667).

use crate::engine::Meter;

/// Marks the sites on which `states` do not all agree. If `mirrors` count as the same, each state of
/// two-valued sites is taken the way round in which it is nearer to the first.
pub(crate) fn disputed<'a, T: PartialEq + 'a>(
    mut states: impl Iterator<Item = &'a [T]>,
    mirrors: bool,
) -> Vec<bool> {
    let Some(first) = states.next() else { return Vec::new() };
    let mut marks = vec![false; first.len()];
    for other in states {
        let unlike = || first.iter().zip(other).map(|(a, b)| a != b);
        let is_mirrored = mirrors && 2 * unlike().filter(|&differs| differs).count() > first.len();
        for (mark, differs) in marks.iter_mut().zip(unlike()) {
            *mark |= differs != is_mirrored;
        }
    }
    marks
}

/// Splits the marked sites into connected clusters, in the order of their first sites, and clears
/// the marks. `neighbours` shows each site that is linked to the given one to its second argument.
pub(crate) fn clusters(
    marks: &mut [bool],
    mut neighbours: impl FnMut(usize, &mut dyn FnMut(usize)),
) -> impl Iterator<Item = Vec<usize>> {
    (0..marks.len()).filter_map(move |first| {
        let (mut cluster, mut next) = (std::mem::take(&mut marks[first]).then(|| vec![first])?, 0);
        while let Some(&site) = cluster.get(next) {
            neighbours(site, &mut |other| {
                cluster.extend(std::mem::take(&mut marks[other]).then_some(other));
            });
            next += 1;
        }
        Some(cluster)
    })
}

/// Offers the `parts` of another state to `take_if_gaining`, short of becoming that state. Each
/// part that is taken changes what the others cost, so those are offered again. Returns whether any
/// was taken.
pub(crate) fn transcribe<Part>(
    mut parts: Vec<Part>,
    meter: &mut Meter,
    mut take_if_gaining: impl FnMut(&Part, &mut Meter) -> bool,
) -> bool {
    let (all, mut next, mut refused) = (parts.len(), 0, 0);
    while parts.len() > 1 && refused < parts.len() && !meter.is_halted() {
        next %= parts.len();
        if take_if_gaining(&parts[next], meter) {
            parts.remove(next);
            refused = 0;
        } else {
            (next, refused) = (next + 1, refused + 1);
        }
    }
    parts.len() < all
}
