//! The assignment relaxation of an asymmetric problem: each departure gets an arrival of its own,
//! at the least weight, loops allowed. Where legs are far from symmetric it is nearly a tour.

use super::lists::Lists;
use crate::engine::Halt;
use crate::tsp::instance::Graph;
use crate::tsp::types::{NONE, Node, Weight};

/// The work allowed for each city, in rows scanned. Problems that need more go without.
const SCANS_PER_CITY: usize = 400;
/// With that allowance, the work is some seconds at worst at this size.
const MOST_CITIES: usize = 2000;
/// Of the cities on a road map about half are their nearest city's nearest, and of those in a
/// schedule hardly any. Beyond this share the assignment falls into pairs, and misleads.
const MOST_MUTUAL: f64 = 1.0 / 3.0;

pub(crate) struct Assignment {
    /// Each node's partner: a departure's arrival, and the reverse.
    pub partners: Vec<Node>,
    /// With these, no edge weighs less than 0 and the chosen ones weigh 0.
    pub penalties: Vec<Weight>,
}

impl Assignment {
    /// Whether it is worth solving for a graph with the neighbours `near`.
    pub fn suits(graph: &Graph, near: &Lists) -> bool {
        if !graph.directed || graph.nodes > 2 * MOST_CITIES {
            return false;
        }
        let onward = |departure: Node| near.of(departure).first().map(|arrival| arrival.node ^ 1);
        let departures = (1..graph.nodes as Node).step_by(2);
        let mutual = departures.filter(|&it| onward(it).and_then(onward) == Some(it)).count();
        mutual as f64 <= MOST_MUTUAL * (graph.nodes / 2) as f64
    }

    /// By shortest augmenting paths. `None` if the run is halted, `Some(None)` if it takes too long.
    pub fn solve(graph: &Graph, halt: &Halt) -> Option<Option<Self>> {
        let is_free = |node: &Node| graph.fixed[*node as usize][1] == NONE;
        let arrivals: Vec<Node> = (0..graph.nodes as Node).step_by(2).filter(is_free).collect();
        let (mut partners, mut penalties) = (vec![NONE; graph.nodes], vec![0; graph.nodes]);
        let mut scans_left = SCANS_PER_CITY * arrivals.len();
        // For each arrival, the length of the best path to it, and the departure before it.
        let (mut open, mut closed) = (Vec::<(Weight, Node)>::new(), Vec::new());
        let mut came_from = vec![NONE; graph.nodes];
        for root in (1..graph.nodes as Node).step_by(2).filter(is_free) {
            if halt.is_due() {
                return None;
            }
            open.clear();
            open.extend(arrivals.iter().map(|&arrival| (Weight::MAX, arrival)));
            let (mut departure, mut reached) = (root, 0);
            let mut arrival = loop {
                let mut nearest = (Weight::MAX, true, 0);
                let weight_to = graph.weights_at(departure);
                let before = reached + penalties[departure as usize];
                for (index, (length, arrival)) in open.iter_mut().enumerate() {
                    let through = before + weight_to(*arrival) + penalties[*arrival as usize];
                    if through < *length && *arrival != departure ^ 1 {
                        (*length, came_from[*arrival as usize]) = (through, departure);
                    }
                    if *length <= nearest.0 {
                        let is_taken = partners[*arrival as usize] != NONE;
                        nearest = nearest.min((*length, is_taken, index));
                    }
                }
                scans_left = scans_left.saturating_sub(1);
                if scans_left == 0 || nearest.0 == Weight::MAX {
                    return Some(None);
                }
                let (length, arrival) = open.swap_remove(nearest.2);
                (departure, reached) = (partners[arrival as usize], length);
                if departure == NONE {
                    break arrival;
                }
                closed.push((length, arrival));
            };
            penalties[root as usize] -= reached;
            for (length, arrival) in closed.drain(..) {
                penalties[arrival as usize] += reached - length;
                penalties[partners[arrival as usize] as usize] -= reached - length;
            }
            while arrival != NONE {
                let departure = came_from[arrival as usize];
                partners[arrival as usize] = departure;
                arrival = std::mem::replace(&mut partners[departure as usize], arrival);
            }
        }
        Some(Some(Self { partners, penalties }))
    }
}
