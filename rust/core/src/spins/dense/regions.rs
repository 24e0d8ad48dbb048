//! Sensible regions where all sites interact: which sites an active set takes.

use rand::RngExt;

use super::setup::{Region, Setup};
use crate::engine::Rng;
use crate::quadratic::Couplings;
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::parameters::Parameters;
use crate::spins::state::State;

/// An active set is chosen among at most this many sites around a centre. The paper's lattice of
/// 1000 sites fits whole.
pub(in crate::spins) const WINDOW: usize = 1200;
/// The sites of an active set. With the idle slot they fill whole vectors, and their matrix of
/// 400 kB fits the second cache.
pub(in crate::spins) const ACTIVE_SITES: usize = 319;
/// Holes, and as many particles, that serve a window as a reservoir: a hundredth of it in all.
const RESERVOIR: usize = 8;
/// The soft sites that let the surroundings of disputed ones relax: a base, one in so many of all
/// sites, and a bound of a third of the window.
const SOFT_BASE: usize = 128;
const SITES_PER_SOFT: usize = 20;
const MOST_SOFT: usize = WINDOW / 3;

impl Region {
    pub fn of(hamiltonian: &Hamiltonian, parameters: &Parameters) -> Self {
        let has_domains = matches!(hamiltonian.couplings, Couplings::Lattice(_))
            && hamiltonian.sites() > ACTIVE_SITES
            && hamiltonian.disorder < parameters.domain_disorder;
        match hamiltonian.is_glass() {
            false => Self::All,
            true if has_domains => Self::Compact,
            true => Self::Soft,
        }
    }
}

/// The sites of an active set, in rising order. Without `disputed` sites it takes a whole window.
pub(super) fn choose(
    Setup { hamiltonian, parameters, region, .. }: Setup,
    state: &State,
    disputed: Option<&[bool]>,
    rng: &mut Rng,
) -> Vec<u32> {
    let size = hamiltonian.sites();
    let mut sites: Vec<u32> = (0..size as u32).collect();
    let window = match region {
        Region::All => return sites,
        Region::Soft => WINDOW,
        Region::Compact => ACTIVE_SITES,
    };
    let (fermi_level, softest) = fermi_level(hamiltonian, state);
    if size > window {
        let centre = rng.random_range(0..size);
        let distance = |site: usize| match site {
            // Some far sites at the Fermi level serve the window as a reservoir.
            _ if site == centre || softest.contains(&site) => f64::NEG_INFINITY,
            _ => -hamiltonian.couplings.get(centre, site),
        };
        keep_lowest(&mut sites, window, distance);
    }
    if let Some(disputed) = disputed {
        keep_lowest(&mut sites, ACTIVE_SITES, |site| {
            let cost = state.cost(site) + f64::from(state.spins[site]) * fermi_level;
            let is_disputed = disputed.get(site) == Some(&true);
            let bonus = if is_disputed { parameters.disputed_bonus } else { 0.0 };
            cost / hamiltonian.scale - bonus + parameters.active_set_jitter * rng.random::<f64>()
        });
    }
    sites.sort_unstable();
    sites
}

/// A set that holds all `disputed` sites and the softest others, unless they are too many. Unlike
/// a window it cuts no domain in two.
pub(super) fn cover(
    hamiltonian: &Hamiltonian,
    state: &State,
    disputed: &[bool],
) -> Option<Vec<u32>> {
    let size = hamiltonian.sites() as u32;
    let (mut sites, mut others): (Vec<u32>, Vec<u32>) =
        (0..size).partition(|&site| disputed[site as usize]);
    if sites.len() > WINDOW {
        return None;
    }
    let (fermi_level, _) = fermi_level(hamiltonian, state);
    let cost = |site: usize| state.cost(site) + f64::from(state.spins[site]) * fermi_level;
    keep_lowest(
        &mut others,
        (SOFT_BASE + hamiltonian.sites() / SITES_PER_SOFT).min(MOST_SOFT),
        cost,
    );
    sites.append(&mut others);
    sites.sort_unstable();
    Some(sites)
}

/// About how many nanoseconds it takes to choose a set and gather its matrix.
pub(super) fn work(hamiltonian: &Hamiltonian) -> usize {
    30 * hamiltonian.sites() + 2 * ACTIVE_SITES.pow(2)
}

/// The shift that makes the cheapest hole and particle cost the same, and some cheap ones of each.
pub(super) fn fermi_level(hamiltonian: &Hamiltonian, state: &State) -> (f64, Vec<usize>) {
    let kinds = [-1, 1].map(|spin| {
        let mut sites: Vec<u32> = (0..hamiltonian.sites() as u32).collect();
        sites.retain(|&site| state.spins[site as usize] == spin);
        keep_lowest(&mut sites, RESERVOIR, |site| state.cost(site));
        sites.into_iter().map(|site| site as usize).collect::<Vec<_>>()
    });
    let [hole, particle] =
        kinds.each_ref().map(|sites| sites.iter().map(|&site| state.cost(site)).reduce(f64::min));
    let level = hole.zip(particle).filter(|_| hamiltonian.is_conserved());
    (level.map_or(0.0, |(hole, particle)| 0.5 * (hole - particle)), kinds.concat())
}

fn keep_lowest(sites: &mut Vec<u32>, count: usize, mut key: impl FnMut(usize) -> f64) {
    if sites.len() > count {
        let mut keyed: Vec<_> = sites.iter().map(|&site| (key(site as usize), site)).collect();
        keyed.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
        *sites = keyed[..count].iter().map(|entry| entry.1).collect();
    }
}
