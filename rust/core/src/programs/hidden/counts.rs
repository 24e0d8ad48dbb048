//! One-hot groups and fixed counts.
//!
//! The penalty on a count couples all its bits alike, and strongly. Such cliques are grown greedily.
//! One is taken for a count if the model's local minima agree on how many of its bits are on.

use std::cell::OnceCell;

use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::residual::{Penalty, Residual};
use crate::engine::Rng;
use crate::statistics::quantile;

/// A clique ends where no bit is coupled to it by this share of its first coupling, on average.
/// Two bits that share two groups are coupled twice as strongly as the rest, hence under a half.
const COHESION: f64 = 0.45;
/// Every bit has at least this share of the couplings that the penalty would give it. Otherwise the
/// clique is made of parts of several.
const EVENNESS: f64 = 0.75;
/// A bit's further penalties are at least this share of its first. Below is the objective.
const WEAKEST: f64 = 0.25;
/// Those under this share count only if they too hold half of the bits. A lone one is mostly a clique
/// of the objective, such as a portfolio's most alike assets.
const WEAK: f64 = 0.5;
/// The local minima that are asked, and the sweeps that each may take.
const MINIMA: usize = 12;
const SWEEPS: usize = 20;
/// In those, a bit that is on pays this share of its penalty. Otherwise the least gain in the objective
/// would fill a permutation's empty column from a row that is full.
const BIAS: f64 = 0.25;
/// They may miss the count by so many bits on average, and by this share of it more.
const SCATTER: (f64, f64) = (0.4, 0.02);
/// The search is given up if under a quarter of the first so many bits is in a count.
const TRIAL: usize = 32;
/// A penalty's strength is the median among so many of its bits.
const MEASURED: usize = 32;

/// Finds such penalties, and takes them from `model`. Unless they hold half of its `bits`, which are
/// all but the slack, they are not worth having, and it returns `None`.
pub(super) fn extract(model: &mut Residual, bits: &[u32]) -> Option<Vec<Penalty>> {
    if !is_promising(model, bits) {
        return Some(Vec::new());
    }
    let (mut rng, mut order) = (Rng::seed_from_u64(0), bits.to_vec());
    order.shuffle(&mut rng);
    let (minima, mut found) = (OnceCell::new(), Vec::<Penalty>::new());
    let (mut strongest, mut pulls) = (vec![0.0; model.size()], vec![0.0; model.size()]);
    for (tried, &seed) in order.iter().enumerate() {
        let covered =
            |bits: &[u32]| bits.iter().filter(|&&bit| strongest[bit as usize] > 0.0).count();
        if (tried == TRIAL && 4 * covered(&order[..TRIAL]) < TRIAL) || model.halt.is_due() {
            break;
        }
        while let Some((members, strength)) =
            clique(model, seed, WEAKEST * strongest[seed as usize], &mut pulls)
            && let Some(total) =
                agreed_count(minima.get_or_init(|| local_minima(model, bits, &mut rng)), &members)
        {
            for &bit in &members {
                strongest[bit as usize] = strength.max(strongest[bit as usize]);
            }
            let members = members.into_iter().map(|bit| (bit, 1.0)).collect();
            let penalty = Penalty { members, total, strength };
            model.subtract(&penalty);
            found.push(penalty);
        }
    }
    let is_weak =
        |it: &Penalty| it.members.iter().all(|bit| it.strength < WEAK * strongest[bit.0 as usize]);
    let held: usize = found.iter().filter(|it| is_weak(it)).map(|it| it.members.len()).sum();
    for weak in found.extract_if(.., |it| 2 * held < bits.len() && is_weak(it)) {
        model.subtract(&Penalty { strength: -weak.strength, ..weak });
    }
    let covered = strongest.iter().filter(|&&strength| strength > 0.0).count();
    // Pairs alone are any frustrated magnet, and the spins' own moves flip pairs.
    let is_worthwhile = 2 * covered >= bits.len() && found.iter().any(|it| it.members.len() > 2);
    (is_worthwhile || found.is_empty()).then_some(found)
}

/// One-hot groups push most bits off. A count of about half of all bits does not, but couples all.
fn is_promising(model: &Residual, bits: &[u32]) -> bool {
    let pushed = bits.iter().filter(|&&bit| model.fields[bit as usize] > 0.0).count();
    let repels_all = |&bit: &u32| {
        10 * model.row(bit as usize).iter().filter(|link| link.1 > 0.0).count() >= 8 * bits.len()
    };
    10 * pushed >= 6 * bits.len() || bits.iter().take(3).all(repels_all)
}

/// The clique on the strongest coupling of `seed`, in order, with the strength of its penalty if
/// that is above `least`. `pulls` is scratch, and all zero.
fn clique(model: &Residual, seed: u32, least: f64, pulls: &mut [f64]) -> Option<(Vec<u32>, f64)> {
    let row = model.row(seed as usize);
    let level = row.iter().map(|link| link.1).fold(0.0, f64::max);
    if 2.0 * level <= least || model.halt.is_due() {
        return None;
    }
    let mut candidates: Vec<u32> =
        row.iter().filter(|link| link.1 > 0.0).map(|link| link.0).collect();
    let (mut members, mut touched) = (vec![seed], Vec::new());
    loop {
        for &(other, coupling) in model.row(members[members.len() - 1] as usize).iter() {
            if pulls[other as usize] == 0.0 {
                touched.push(other);
            }
            pulls[other as usize] += coupling;
        }
        let pull = |at: usize| pulls[candidates[at] as usize];
        match (0..candidates.len()).max_by(|&a, &b| pull(a).total_cmp(&pull(b))) {
            Some(best)
                if pull(best) >= COHESION * level * members.len() as f64
                    && !model.halt.is_due() =>
            {
                members.push(candidates.swap_remove(best));
            }
            _ => break,
        }
    }
    let loosest = members.iter().map(|&bit| pulls[bit as usize]).fold(f64::INFINITY, f64::min);
    touched.into_iter().for_each(|bit| pulls[bit as usize] = 0.0);
    members.sort_unstable();
    let some = &members[..members.len().min(MEASURED)];
    let pairs = (0..some.len()).flat_map(|a| (0..a).map(move |b| model.get(some[a], some[b])));
    let strength = 2.0 * quantile(pairs, 0.5);
    (members.len() > 1
        && strength > least
        && 2.0 * loosest >= EVENNESS * strength * (members.len() - 1) as f64)
        .then_some((members, strength))
}

/// How many of the `members` are on in most of the `minima`, if they agree on that but not on which.
fn agreed_count(minima: &[Vec<bool>], members: &[u32]) -> Option<f64> {
    let count =
        |minimum: &Vec<bool>| members.iter().filter(|&&bit| minimum[bit as usize]).count() as f64;
    let mean = |of: &dyn Fn(f64) -> f64| {
        minima.iter().map(|it| of(count(it))).sum::<f64>() / MINIMA as f64
    };
    let total = mean(&|count| count).round();
    // A pair has half its bits on by mere chance.
    let scatter = if members.len() > 2 { SCATTER.0 + SCATTER.1 * total } else { SCATTER.0 / 2.0 };
    let varies = |&bit: &u32| minima.iter().any(|it| it[bit as usize] != minima[0][bit as usize]);
    let is_count = (1.0..members.len() as f64).contains(&total)
        && mean(&|count| (count - total).abs()) <= scatter
        && members.iter().filter(|bit| varies(bit)).count() > 1;
    is_count.then_some(total)
}

/// Descents by single flips from all bits off.
fn local_minima(model: &Residual, bits: &[u32], rng: &mut Rng) -> Vec<Vec<bool>> {
    let when_empty = |site: usize| {
        let row = model.row(site);
        let strongest = row.iter().map(|link| link.1).fold(0.0, f64::max);
        model.fields[site] + BIAS * strongest - row.iter().map(|link| link.1).sum::<f64>()
    };
    let empty: Vec<f64> = (0..model.size()).map(when_empty).collect();
    let mut order = bits.to_vec();
    let mut descend = || {
        let (mut is_on, mut fields) = (vec![false; model.size()], empty.clone());
        order.shuffle(rng);
        for _ in (0..SWEEPS).take_while(|_| !model.halt.is_due()) {
            for site in order.iter().map(|&bit| bit as usize) {
                let change = if is_on[site] { -2.0 } else { 2.0 };
                if change * fields[site] < 0.0 {
                    is_on[site] ^= true;
                    model
                        .row(site)
                        .iter()
                        .for_each(|link| fields[link.0 as usize] += change * link.1);
                }
            }
        }
        is_on
    };
    (0..MINIMA).map(|_| descend()).collect()
}
