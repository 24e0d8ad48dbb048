//! Sensible regions where all sites interact: which sites a patch takes.

use rand::RngExt;

use super::state::State;
use super::system::{Dynamics, System};
use crate::engine::Rng;

/// A patch is chosen among at most this many sites around a centre.
pub(super) fn window() -> usize {
    1200.0_f64 as usize
}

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
    if size > window() {
        let centre = rng.random_range(0..size);
        let distance = |site: usize| match site {
            // Some far sites at the Fermi level serve the window as a reservoir.
            _ if site == centre || softest.contains(&site) => f64::NEG_INFINITY,
            _ => -system.couplings.get(centre, site),
        };
        keep_lowest(&mut sites, window(), distance);
    }
    if let Some(disputed) = disputed {
        let bonus = 0.5_f64 * system.scale;
        let blur = 0.3_f64 * system.scale;
        keep_lowest(&mut sites, 255.0_f64 as usize, |site| {
            let cost = state.cost(site) + f64::from(state.spins[site]) * fermi_level;
            let bonus = if disputed.get(site) == Some(&true) { bonus } else { 0.0 };
            cost - bonus + blur * rng.random::<f64>()
        });
    }
    sites.sort_unstable();
    sites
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
