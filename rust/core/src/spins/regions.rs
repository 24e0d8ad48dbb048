//! Sensible regions where all sites interact: which sites a patch takes.

use rand::RngExt;

use super::state::State;
use super::system::{Dynamics, System};
use crate::engine::Rng;

/// A patch is chosen among at most this many sites around a centre.
pub(super) const WINDOW: usize = 1200;
/// The sites of a patch. With its idle slot it fills whole vectors, and its matrix the L2 cache.
const PATCH: usize = 319;
/// Cycles in one patch.
pub(super) const PATCH_LIFE: u64 = 30;

/// Marks the sites on which `states` do not all agree.
pub(super) fn disputed<'a>(mut states: impl Iterator<Item = &'a [i8]>) -> Vec<bool> {
    let Some(first) = states.next() else { return Vec::new() };
    let mut marks = vec![false; first.len()];
    for other in states {
        for ((mark, a), b) in marks.iter_mut().zip(first).zip(other) {
            *mark |= a != b;
        }
    }
    marks
}

/// The sites of a patch, in rising order. Given the `disputed` sites, it prefers those and the sites
/// that cost least to flip; otherwise it takes the whole window.
pub(super) fn choose(
    system: &System,
    state: &State,
    disputed: Option<&[bool]>,
    rng: &mut Rng,
) -> Vec<u32> {
    let size = system.sites();
    let mut sites: Vec<u32> = (0..size as u32).collect();
    if system.dynamics == Dynamics::Flips {
        return sites;
    }
    let (fermi_level, softest) = fermi_level(system, state);
    if size > WINDOW {
        let centre = rng.random_range(0..size);
        let distance = |site: usize| match site {
            // Some far sites at the Fermi level serve the window as a reservoir.
            _ if site == centre || softest.contains(&site) => f64::NEG_INFINITY,
            _ => -system.couplings.get(centre, site),
        };
        keep_lowest(&mut sites, WINDOW, distance);
    }
    if let Some(disputed) = disputed {
        keep_lowest(&mut sites, PATCH, |site| {
            let cost = state.cost(site) + f64::from(state.spins[site]) * fermi_level;
            let bonus = if disputed.get(site) == Some(&true) { 1.0 } else { 0.0 };
            // Some chance lets every patch take in other sites.
            cost / system.scale - bonus + 0.3 * rng.random::<f64>()
        });
    }
    sites.sort_unstable();
    sites
}

/// A patch that holds all `disputed` sites and the softest others, unless they are too many. Unlike
/// a window it cuts no domain in two.
pub(super) fn cover(system: &System, state: &State, disputed: &[bool]) -> Option<Vec<u32>> {
    let size = system.sites() as u32;
    let (mut sites, mut others): (Vec<u32>, Vec<u32>) =
        (0..size).partition(|&site| disputed[site as usize]);
    if sites.len() > WINDOW {
        return None;
    }
    let (fermi_level, _) = fermi_level(system, state);
    let cost = |site: usize| state.cost(site) + f64::from(state.spins[site]) * fermi_level;
    keep_lowest(&mut others, (128 + system.sites() / 20).min(400), cost);
    sites.append(&mut others);
    sites.sort_unstable();
    Some(sites)
}

/// The shift that makes the cheapest hole and particle cost the same, and some cheap ones of each.
fn fermi_level(system: &System, state: &State) -> (f64, Vec<usize>) {
    let kinds = [-1, 1].map(|spin| {
        let mut sites: Vec<u32> = (0..system.sites() as u32).collect();
        sites.retain(|&site| state.spins[site as usize] == spin);
        keep_lowest(&mut sites, 8, |site| state.cost(site));
        sites.into_iter().map(|site| site as usize).collect::<Vec<_>>()
    });
    let [hole, particle] =
        kinds.each_ref().map(|sites| sites.iter().map(|&site| state.cost(site)).reduce(f64::min));
    let level = hole.zip(particle).filter(|_| system.is_conserved());
    (level.map_or(0.0, |(hole, particle)| 0.5 * (hole - particle)), kinds.concat())
}

fn keep_lowest(sites: &mut Vec<u32>, count: usize, mut key: impl FnMut(usize) -> f64) {
    if sites.len() > count {
        let mut keyed: Vec<_> = sites.iter().map(|&site| (key(site as usize), site)).collect();
        keyed.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        *sites = keyed[..count].iter().map(|entry| entry.1).collect();
    }
}
