//! Several swaps between two labels at once, found by meeting in the middle (Horowitz and Sahni,
//! J. ACM 21, 277).
//!
//! Near its lowest, the order falls only by a move that changes a dozen counts by just the right amounts,
//! and no single swap does. But the linear ones change by the difference of two sums, over a set of sites
//! of either label. So two lists of n sets each give n² moves, and a hash table picks out those that fit.

use rand::RngExt;

use super::Order;
use super::exchange::Linear;
use crate::engine::{Context, Rng};
use crate::labels::many_body::combine::take_if_below;
use crate::labels::many_body::network::Flip;
use crate::labels::many_body::system::{Neighbourhood, State, System};
use crate::real::vectorised;

/// A set has a byte for the place of each of its sites.
pub(super) const MOST_SWAPS: usize = size_of::<u64>();
const MOST_SITES: usize = 256;
/// The shortest list that is worth a table.
const FEWEST_SETS: f64 = 500.0;

/// The sites of two labels, in random order.
pub(super) type Sides<'a> = [&'a mut Vec<usize>; 2];

/// Makes one such move, if it finds any that does not cost. It aims to set the first side's features right.
pub(super) fn try_once(
    order: &Order,
    state: &mut State<Order>,
    sides: Sides,
    moves: &Neighbourhood,
    idle: u32,
    context: &mut Context,
) {
    let (parameters, rng) = (&moves.parameters, &mut context.rng);
    let labels = [0, 1].map(|side| state.labels[sides[side][0]]);
    let exchange = order.exchange(Flip { site: sides[0][0], from: labels[0], to: labels[1] });
    let longest = parameters.listed * context.pass.effort.powf(parameters.list_power).min(4.0);
    let length = (FEWEST_SETS * parameters.list_growth.powi(idle as i32 - 1)).min(longest);
    let most = (moves.sites / 2).min(MOST_SWAPS);
    let (swaps, sizes) = sizes([sides[0].len(), sides[1].len()], length, most, rng);
    if swaps < 2 || is_right(order, state, exchange) {
        return;
    }
    let sites = [0, 1].map(|side| &sides[side][..sizes[side]]);
    let pairs = subsets(sizes[0], swaps) * subsets(sizes[1], swaps);

    order.refresh(&mut state.fields, exchange);
    let hash = Hash::new(
        order,
        state,
        exchange,
        sites,
        swaps,
        parameters.matches * pairs.sqrt().recip(),
        parameters.aimed,
        rng,
    );
    let [forth, back] = sites.map(|sites| {
        sets(
            &Vec::from_iter(sites.iter().map(|&it| hash.key(order.histogram(&state.fields, it)))),
            swaps,
        )
    });
    let (mut found, matches) =
        fitting(order, state, exchange, sites, [&forth, &back], (swaps, hash.wanted));
    let mut work = 2 * (forth.len() + back.len()) + matches * swaps * order.width / 2;
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, sets) in found.into_iter().take(2 + (parameters.trials * pairs.sqrt()) as usize) {
        let places = |side: usize| members(sets[side], swaps);
        let changes = [0, 1]
            .into_iter()
            .flat_map(|side| places(side).map(move |at| (sites[side][at], labels[1 - side])));
        work += 4 * swaps * order.network.work;
        if take_if_below(order, state, &Vec::from_iter(changes), order.noise()) {
            let [first, second] = sides;
            places(0)
                .zip(places(1))
                .for_each(|(i, j)| std::mem::swap(&mut first[i], &mut second[j]));
            break;
        }
    }
    context.meter.spend(work);
}

/// Whether all the features that an `exchange` takes terms from have their aims.
fn is_right(order: &Order, state: &State<Order>, exchange: usize) -> bool {
    order.exchanges[exchange].losing().all(|it| state.fields.counts[it] == order.aims[it])
}

/// The fewest swaps, up to `most`, for which so many `sites` give lists of about this `length`, and how
/// many of them that takes.
fn sizes(sites: [usize; 2], length: f64, most: usize, rng: &mut Rng) -> (usize, [usize; 2]) {
    let sites = sites.map(|count| count.min(MOST_SITES));
    let most = most.min(sites[0].min(sites[1]).div_ceil(2));
    // Few swaps fit far more often. But a list of all their sets finds nothing new the next time.
    let enough = length * length * 0.03_f64.powf(rng.random());
    let suffice = |&swaps: &usize| subsets(sites[0], swaps) * subsets(sites[1], swaps) >= enough;
    let swaps = (2..most).find(suffice).unwrap_or(most);
    (swaps, sites.map(|all| (swaps..all).find(|&it| subsets(it, swaps) >= length).unwrap_or(all)))
}

/// The binomial coefficient.
fn subsets(all: usize, size: usize) -> f64 {
    (0..size as u64).fold(1, |ways, at| ways * (all as u64 - at) / (at + 1)) as f64
}

/// A random linear function of some bins, and its value for the change that is `wanted` of them.
struct Hash {
    factors: Vec<(usize, u32)>,
    wanted: u32,
}

impl Hash {
    /// It takes the heaviest bins, until about this `share` of all moves would fit.
    fn new(
        order: &Order,
        state: &State<Order>,
        exchange: usize,
        sites: [&[usize]; 2],
        swaps: usize,
        share: f64,
        aimed: bool,
        rng: &mut Rng,
    ) -> Self {
        let (mut hash, mut chance) = (Self { factors: Vec::new(), wanted: 0 }, 1.0);
        for &Linear { bin, features: [losing, gaining], .. } in &order.exchanges[exchange].linear {
            if chance <= share {
                break;
            }
            // The mean and the variance of the bin's sum over a set.
            let [forth, back] = sites.map(|sites| {
                let values =
                    sites.iter().map(|&it| f64::from(order.histogram(&state.fields, it)[bin]));
                let [sum, squares] =
                    values.fold([0.0; 2], |[sum, squares], it| [sum + it, squares + it * it]);
                let (all, size) = (sites.len() as f64, swaps as f64);
                (size * sum / all, size * (squares - sum * sum / all) / all * (1.0 - size / all))
            });
            let (mean, spread) = (forth.0 - back.0, (forth.1 + back.1).max(0.0).sqrt());
            let step = f64::from(order.features[losing].step);
            let counts = &state.fields.counts;
            let mut excess = counts[losing] - order.aims[losing];
            if !aimed {
                let (a, b) = (&order.features[losing], &order.features[gaining]);
                let cost = |moved: f64| {
                    1.000001 * a.cost(counts[losing] - moved) + b.cost(counts[gaining] + moved)
                };
                let first = counts[losing] - a.nearest();
                excess = [first, first - step, first + step]
                    .into_iter()
                    .min_by(|a, b| cost(*a).total_cmp(&cost(*b)))
                    .unwrap_or(first);
            }
            let wanted =
                (excess.clamp(mean - spread - step, mean + spread + step) / step).round() * step;
            let factor = rng.random::<u32>();
            hash.factors.push((bin, factor));
            hash.wanted = hash.wanted.wrapping_add(factor.wrapping_mul(wanted as i32 as u32));
            chance *= (step / (spread * std::f64::consts::TAU.sqrt())).min(1.0);
        }
        hash
    }

    fn key(&self, histogram: &[f32]) -> u32 {
        self.factors
            .iter()
            .fold(0, |key, &(bin, it)| key.wrapping_add(it.wrapping_mul(histogram[bin] as u32)))
    }
}

/// All sets of one size, and the sums of their keys.
struct Sets {
    keys: Vec<u32>,
    members: Vec<u64>,
}

impl Sets {
    fn len(&self) -> usize {
        self.keys.len()
    }
}

/// Those of this `size` among sites with these `keys`.
fn sets(keys: &[u32], size: usize) -> Sets {
    let mut smaller = Sets { keys: vec![0], members: vec![0] };
    for own in 1..=size {
        let places = own - 1..keys.len() - (size - own);
        let all = subsets(places.end, own) as usize;
        let mut sets = Sets { keys: Vec::with_capacity(all), members: Vec::with_capacity(all) };
        for place in places {
            // The sets of the earlier sites come first.
            let earlier = subsets(place, own - 1) as usize;
            sets.keys
                .extend(smaller.keys[..earlier].iter().map(|key| key.wrapping_add(keys[place])));
            sets.members
                .extend(smaller.members[..earlier].iter().map(|set| set << 8 | place as u64));
        }
        smaller = sets;
    }
    smaller
}

fn members(set: u64, size: usize) -> impl Iterator<Item = usize> {
    set.to_le_bytes().into_iter().take(size).map(usize::from)
}

/// The pairs of sets whose keys differ by the `wanted` and that may not cost, each with its floor. Also
/// returns how many had that difference.
fn fitting(
    order: &Order,
    state: &State<Order>,
    exchange: usize,
    sites: [&[usize]; 2],
    [forth, back]: [&Sets; 2],
    (swaps, wanted): (usize, u32),
) -> (Vec<(f32, [u64; 2])>, usize) {
    let bits = (2 * forth.len()).next_power_of_two().ilog2();
    let bucket = move |key: u32| (key >> (u32::BITS - bits)) as usize;
    // Of the sets in one bucket only the last is kept, which loses few and needs no branch.
    let mut table = vec![0u32; 1 << bits];
    forth.keys.iter().zip(0..).for_each(|(&key, at)| table[bucket(key)] = at);
    let (fields, floor) = (&state.fields, &state.fields.floors[exchange]);
    vectorised!({
        let (mut found, mut matches) = (Vec::new(), 0);
        let mut sums = [vec![0.0; order.width], vec![0.0; order.width]];
        for (&key, &set) in back.keys.iter().zip(&back.members) {
            let key = key.wrapping_add(wanted);
            let at = table[bucket(key)] as usize;
            if forth.keys[at] != key {
                continue;
            }
            let sets = [forth.members[at], set];
            for side in 0..2 {
                sums[side].fill(0.0);
                for place in members(sets[side], swaps) {
                    crate::real::add_scaled(
                        &mut sums[side],
                        1.0,
                        order.histogram(fields, sites[side][place]),
                    );
                }
            }
            let least = floor.under(&sums[0], &sums[1]);
            found.extend((least <= 0.0).then_some((least, sets)));
            matches += 1;
        }
        (found, matches)
    })
}
