//! Several swaps between two labels at once, found by meeting in the middle (Horowitz and Sahni,
//! J. ACM 21, 277).
//!
//! Near its lowest, the order falls only by a move that changes a dozen counts by just the right amounts,
//! and no single swap does. But the linear ones change by the difference of two sums, over a set of sites
//! of either label. So two lists of n sets each give n² moves, and a hash table picks out those that fit.

use rand::RngExt;

use super::exchange::Linear;
use super::instance::{Order, Recount};
use super::sets::{MOST_MEMBERS, MOST_SITES, Sets, members, subsets};
use crate::engine::{Context, Meter, Rng};
use crate::labels::labelling::Label;
use crate::labels::many_body::network::Flip;
use crate::labels::many_body::system::{Neighbourhood, State, System};
use crate::real::{add_scaled, vectorised};

/// The sites of two labels, in random order.
pub(super) type Sides<'a> = [&'a mut Vec<usize>; 2];

/// Makes one such move, if it finds any that does not cost. It aims to set the features of the first side's
/// label right, and looks further the more steps have been `idle`.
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
    let length = (parameters.fewest_sets * parameters.list_growth.powi(idle as i32 - 1))
        .min(parameters.most_sets);
    let (swaps, sizes) = sizes([sides[0].len(), sides[1].len()], length, moves.sites / 2, rng);
    let is_right = |feature: usize| state.fields.counts[feature] == order.aims[feature];
    let own = &order.exchanges[exchange];
    if swaps < 2 || own.linear.is_empty() || own.losing().all(is_right) {
        return;
    }
    order.refresh(&mut state.fields, exchange);
    let sites = [0, 1].map(|side| &sides[side][..sizes[side]]);
    let matching = Matching { order, exchange, labels, sites, swaps };
    let length = (subsets(sizes[0], swaps) as f64 * subsets(sizes[1], swaps) as f64).sqrt();
    let (keys, wanted) = matching.keys(state, parameters.matches / length, rng);
    let lists = keys.map(|keys| Sets::new(&keys, swaps));
    let mut found = matching.promising(state, &lists, wanted, &mut context.meter);
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.truncate(2 + (parameters.trials * length) as usize);
    if let Some([first, second]) = matching.best(state, &found, &mut context.meter) {
        for (i, j) in members(first, swaps).zip(members(second, swaps)) {
            state.swap(order, [sides[0][i], sides[1][j]]);
            (sides[0][i], sides[1][j]) = (sides[1][j], sides[0][i]);
        }
    }
}

/// The fewest swaps, up to `most`, for which so many `sites` give lists of about this `length`, and how
/// many of them that takes.
fn sizes(sites: [usize; 2], length: f64, most: usize, rng: &mut Rng) -> (usize, [usize; 2]) {
    let sites = sites.map(|count| count.min(MOST_SITES));
    let most = most.min(MOST_MEMBERS).min(sites[0].min(sites[1]).div_ceil(2));
    // Few swaps fit far more often. But a list of all their sets finds nothing new the next time.
    let enough = length * length * 0.03_f64.powf(rng.random());
    let moves = |swaps: usize| subsets(sites[0], swaps) as f64 * subsets(sites[1], swaps) as f64;
    let swaps = (2..most).find(|&swaps| moves(swaps) >= enough).unwrap_or(most);
    (
        swaps,
        sites
            .map(|all| (swaps..all).find(|&it| subsets(it, swaps) as f64 >= length).unwrap_or(all)),
    )
}

/// Moves that exchange the `labels` of so many `swaps` among these `sites`.
struct Matching<'a> {
    order: &'a Order,
    exchange: usize,
    labels: [Label; 2],
    sites: [&'a [usize]; 2],
    swaps: usize,
}

impl Matching<'_> {
    /// A random linear function of some bins: for each site, and for the change that is wanted of them. It
    /// takes the heaviest bins, until about this `share` of all moves would fit.
    fn keys(&self, state: &State<Order>, share: f64, rng: &mut Rng) -> ([Vec<u32>; 2], u32) {
        let (order, fields) = (self.order, &state.fields);
        let (mut keys, mut key, mut chance) =
            (self.sites.map(|it| vec![0u32; it.len()]), 0u32, 1.0);
        for &Linear { bin, features: [losing, _], .. } in &order.exchanges[self.exchange].linear {
            if chance <= share {
                break;
            }
            let (factor, mut moments) = (rng.random::<u32>(), [(0.0, 0.0); 2]);
            for side in 0..2 {
                let (mut sum, mut squares) = (0.0, 0.0);
                for (key, &site) in keys[side].iter_mut().zip(self.sites[side]) {
                    let value = f64::from(order.histogram(fields, site)[bin]);
                    *key = key.wrapping_add(factor.wrapping_mul(value as u32));
                    (sum, squares) = (sum + value, squares + value * value);
                }
                // The mean and the variance of the bin's sum over a set.
                let all = self.sites[side].len() as f64;
                let taken = self.swaps as f64 / all;
                moments[side] =
                    (taken * sum, taken * (1.0 - taken) * (squares - sum * sum / all).max(0.0));
            }
            let (mean, spread) =
                (moments[0].0 - moments[1].0, (moments[0].1 + moments[1].1).sqrt());
            let (step, excess) = (
                f64::from(order.features[losing].step),
                fields.counts[losing] - order.aims[losing],
            );
            let wanted =
                (excess.clamp(mean - spread - step, mean + spread + step) / step).round() * step;
            key = key.wrapping_add(factor.wrapping_mul(wanted as i32 as u32));
            chance *= (step / (spread * std::f64::consts::TAU.sqrt())).min(1.0);
        }
        (keys, key)
    }

    /// The moves whose keys differ by the `wanted` and that may not cost, each with its floor.
    fn promising(
        &self,
        state: &State<Order>,
        [forth, back]: &[Sets; 2],
        wanted: u32,
        meter: &mut Meter,
    ) -> Vec<(f32, [u64; 2])> {
        let (order, floor) = (self.order, &state.fields.floors[self.exchange]);
        let matches = forth.matches(back, wanted);
        meter.spend(2 * (forth.len() + back.len()) + matches.len() * self.swaps * order.width / 2);
        vectorised!({
            let (mut found, mut moved, none) =
                (Vec::new(), vec![0.0; order.width], vec![0.0; order.width]);
            for sets in matches {
                self.sum(state, sets, &mut moved);
                let least = floor.under(&moved, &none);
                found.extend((least <= 0.0).then_some((least, sets)));
            }
            found
        })
    }

    /// The terms in each bin that a move would take from the first label to the second, if none of its sites
    /// were neighbours.
    #[inline(always)]
    fn sum(&self, state: &State<Order>, sets: [u64; 2], moved: &mut [f32]) {
        moved.fill(0.0);
        for (side, sign) in [(0, 1.0), (1, -1.0)] {
            for place in members(sets[side], self.swaps) {
                add_scaled(
                    moved,
                    sign,
                    self.order.histogram(&state.fields, self.sites[side][place]),
                );
            }
        }
    }

    /// The cheapest of the `found` moves, unless it costs.
    fn best(
        &self,
        state: &mut State<Order>,
        found: &[(f32, [u64; 2])],
        meter: &mut Meter,
    ) -> Option<[u64; 2]> {
        let (order, [a, b]) = (self.order, self.labels);
        let (mut best, mut ceiling) = (None, order.noise());
        let (mut moved, mut flips) = (vec![0.0; order.width], Vec::new());
        for &(least, sets) in found {
            if f64::from(least) > ceiling
                || meter.spend(20 * self.swaps.pow(2) + order.exchanges[self.exchange].work())
            {
                break;
            }
            self.sum(state, sets, &mut moved);
            flips.clear();
            for (side, from, to) in [(0, a, b), (1, b, a)] {
                flips.extend(members(sets[side], self.swaps).map(|at| Flip {
                    site: self.sites[side][at],
                    from,
                    to,
                }));
            }
            // Each flip changes the histograms of the later ones.
            for (at, &flip) in flips.iter().enumerate() {
                for later in &flips[at + 1..] {
                    let count = if later.from == a { 1.0 } else { -1.0 };
                    let mut recount =
                        Recount { bins: &order.bins, histograms: &mut moved, width: 0, count };
                    order.network.spread_to(flip, &state.labels, later.site, &mut recount);
                }
                state.labels[flip.site] = flip.to;
            }
            flips.iter().for_each(|flip| state.labels[flip.site] = flip.from);
            let cost = order.exchanges[self.exchange].cost(&state.fields.counts, |bin| moved[bin]);
            if cost < ceiling {
                (best, ceiling) = (Some(sets), cost - order.noise());
            }
        }
        best
    }
}
