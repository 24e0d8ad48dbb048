//! The quench of an order: single swaps, and then several at once by matching.

use rand::seq::SliceRandom;

use super::instance::Order;
use super::matching::{self, Sides};
use crate::engine::{Context, Meter, Rng, Step};
use crate::labels::many_body::network::Flip;
use crate::labels::many_body::system::{Neighbourhood, State, System};
use crate::real::vectorised;

/// A bounded scan tries so many sites of each label.
const MOST_SCANNED: usize = 128;

/// Goes once through all pairs of labels: by single swaps while those gain, and then by matching.
pub(super) fn step(
    order: &Order,
    state: &mut State<Order>,
    moves: &Neighbourhood,
    idle: &mut u32,
    context: &mut Context,
) -> Step {
    let before = state.energy(order);
    if before <= order.lower_bound + order.noise() {
        return Step::Done;
    }
    let most = if moves.is_exhaustive { usize::MAX } else { MOST_SCANNED };
    for (home, counts) in order.frame().counted() {
        let mut sites = vec![Vec::new(); counts.len()];
        order.frame().sites_of(home).for_each(|site| sites[state.labels[site] as usize].push(site));
        // The pairs of a rare label weigh most. They are set right first, at the others' expense.
        let mut labels = Vec::from_iter((0..counts.len()).filter(|&label| counts[label] > 0));
        labels.sort_by_key(|&label| counts[label]);
        for (at, &first) in labels.iter().enumerate() {
            for &second in &labels[at + 1..] {
                let Ok(mut sides) = sites.get_disjoint_mut([first, second]) else { continue };
                shuffle(&mut sides, &mut context.rng);
                match idle {
                    0 => scan(order, state, sides, most, &mut context.meter),
                    _ => matching::try_once(order, state, sides, moves, *idle, context),
                }
                if context.meter.spend(4 * (counts[first] + counts[second])) {
                    return Step::Done;
                }
            }
        }
    }
    *idle = if state.energy(order) < before - order.noise() { 0 } else { *idle + 1 };
    let matchings =
        if moves.sites >= 4 && !moves.is_exhaustive { moves.parameters.idle_matchings } else { 0 };
    if *idle > matchings { Step::Done } else { Step::Again }
}

fn shuffle(sides: &mut Sides, rng: &mut Rng) {
    sides.iter_mut().for_each(|sites| sites.shuffle(rng));
}

/// Makes each swap that gains, among so many sites of either side at `most`.
fn scan(
    order: &Order,
    state: &mut State<Order>,
    [first, second]: Sides,
    most: usize,
    meter: &mut Meter,
) {
    let exchange = order.exchange(Flip {
        site: first[0],
        from: state.labels[first[0]],
        to: state.labels[second[0]],
    });
    let scanned = most.min(second.len());
    for i in first.iter_mut().take(most) {
        order.refresh(&mut state.fields, exchange);
        let (others, mut work) = (&mut second[..scanned], scanned * order.width / 8);
        let mut next = 0;
        while let Some(at) = promising(order, state, exchange, *i, &others[next..]) {
            let j = &mut others[next + at];
            (next, work) = (next + at + 1, work + order.exchanges[exchange].work());
            if order.swap_cost(state, [*i, *j]) < -order.noise() {
                state.swap(order, [*i, *j]);
                std::mem::swap(i, j);
                work += 2 * order.network.work;
                break;
            }
        }
        if meter.spend(work) {
            return;
        }
    }
}

/// The first of the `others` whose swap with `site` may gain.
fn promising(
    order: &Order,
    state: &State<Order>,
    exchange: usize,
    site: usize,
    others: &[usize],
) -> Option<usize> {
    let (fields, floor) = (&state.fields, &state.fields.floors[exchange]);
    vectorised!({
        let own = order.histogram(fields, site);
        for (at, &other) in others.iter().enumerate() {
            if floor.under(own, order.histogram(fields, other)) < 0.0 {
                return Some(at);
            }
        }
        None
    })
}
