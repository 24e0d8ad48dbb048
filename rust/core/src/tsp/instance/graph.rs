//! Every kind of route as one symmetric round trip.
//!
//! An open path gets a *depot*, at distance 0 from everywhere, that closes it. With asymmetric
//! distances a place becomes two nodes, arrival (even) and departure (odd), joined by a fixed edge
//! (Jonker and Volgenant, 1983).

use std::sync::atomic::{AtomicU64, Ordering};

use super::matrix::Copies;
use super::rules::{Rules, check_permutation};
use super::weights::{HEAVIEST_TOUR, Weights};
use crate::tsp::types::{NONE, Node, Weight};
use crate::{Error, Result};

/// The weight of an edge that may not be cut.
pub(crate) const FIXED: Weight = -4 * HEAVIEST_TOUR;
/// The weight of an edge between two arrivals or two departures.
pub(crate) const BARRED: Weight = 4 * HEAVIEST_TOUR;

static NEXT_ID: AtomicU64 = AtomicU64::new(1);

pub(crate) struct Graph {
    /// Marks the tours that were made for this graph, and so need no check. Never 0.
    pub id: u64,
    pub weights: Weights,
    pub nodes: usize,
    pub directed: bool,
    /// The fixed edges at each node; empty if there are none.
    pub fixed: Vec<[Node; 2]>,
    /// There is only one tour.
    pub is_settled: bool,
    /// The weight that the fixed edges, and the legs between copies, add to every tour.
    fixed_weight: Weight,
    is_plain_plane: bool,
    city_at: Vec<Node>,
    copies: Copies,
    cities: usize,
    rules: Rules,
}

impl Graph {
    /// `city_at` tells the user's number of each place in `weights`.
    pub fn new(
        weights: Weights,
        city_at: Vec<Node>,
        copies: Copies,
        directed: bool,
        rules: &Rules,
    ) -> Result<Self> {
        let cities = city_at.len() + copies.values().map(Vec::len).sum::<usize>();
        let mut rules = rules.clone();
        if let Some(city) = rules.named_cities().max().filter(|&city| city >= cities) {
            return Err(Error::invalid(format!(
                "there is no city {city}: they are 0 to {}",
                cities - 1
            )));
        }
        if !rules.open {
            rules.start = rules.start.or(Some(0));
            // A round trip that ends where it starts is just a round trip.
            rules.end = rules.end.filter(|&end| Some(end) != rules.start);
        } else if cities > 1 && rules.start.is_some() && rules.start == rules.end {
            return Err(Error::invalid(
                "an open path cannot end where it starts: use a closed tour",
            ));
        }
        let mut graph = Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            nodes: (city_at.len() + usize::from(rules.open)) << usize::from(directed),
            is_plain_plane: false,
            weights,
            directed,
            fixed: Vec::new(),
            is_settled: false,
            fixed_weight: 0,
            city_at,
            copies,
            cities,
            rules,
        };
        graph.fix_edges()?;
        // Under some metrics even a leg that goes nowhere has a length.
        graph.fixed_weight +=
            (cities - graph.city_at.len()) as Weight * graph.weights.between(0, 0);
        graph.is_plain_plane =
            graph.weights.is_plane() && graph.fixed.is_empty() && !graph.rules.open;
        Ok(graph)
    }

    /// The legs that the rules demand, between places.
    fn fixed_legs(&self) -> Vec<(Node, Node)> {
        let place = self.places_of_cities();
        let Rules { open, start, end, fixed_edges } = &self.rules;
        let mut legs: Vec<_> = fixed_edges.iter().map(|&(a, b)| (place[a], place[b])).collect();
        let depot = self.city_at.len() as Node;
        if *open {
            legs.extend(start.map(|start| (depot, place[start])));
            legs.extend(end.map(|end| (place[end], depot)));
        } else if let (Some(start), Some(end)) = (start, end) {
            legs.push((place[*end], place[*start]));
        }
        legs
    }

    fn fix_edges(&mut self) -> Result<()> {
        let legs = self.fixed_legs();
        self.is_settled = self.nodes <= 3 + usize::from(self.directed);
        if legs.is_empty() && !self.directed {
            return Ok(());
        }
        let twins = (0..self.nodes as Node)
            .step_by(2)
            .filter(|_| self.directed)
            .map(|node| (node, node + 1));
        let legs =
            legs.iter().map(|&(a, b)| if self.directed { (2 * a + 1, 2 * b) } else { (a, b) });
        let mut fixed = vec![[NONE; 2]; self.nodes];
        let mut far_end: Vec<Node> = (0..self.nodes as Node).collect();
        let mut count = 0;
        for (index, (a, b)) in twins.chain(legs).enumerate() {
            let is_twin = self.directed && index < self.nodes / 2;
            if self.place(a) == self.place(b) && !is_twin {
                return Err(Error::invalid("a fixed edge joins a city to itself"));
            }
            if fixed[a as usize].contains(&b) {
                continue;
            }
            if let Some(&full) = [a, b].iter().find(|&&node| fixed[node as usize][1] != NONE) {
                let city = self.city_at[self.place(full)];
                return Err(Error::invalid(format!(
                    "the fixed edges, start and end ask too many legs of city {city}"
                )));
            }
            count += 1;
            if far_end[a as usize] == b && count < self.nodes {
                return Err(Error::invalid(
                    "the fixed edges, start and end close a loop that leaves out cities",
                ));
            }
            let (end_a, end_b) = (far_end[a as usize], far_end[b as usize]);
            (far_end[end_a as usize], far_end[end_b as usize]) = (end_b, end_a);
            fixed[a as usize] = [b, fixed[a as usize][0]];
            fixed[b as usize] = [a, fixed[b as usize][0]];
            self.fixed_weight += if is_twin { 0 } else { self.unfixed_weight(a, b) };
        }
        self.is_settled |= count + 1 >= self.nodes;
        self.fixed = fixed;
        Ok(())
    }

    #[inline(always)]
    pub fn weight(&self, a: Node, b: Node) -> Weight {
        if self.is_plain_plane {
            self.weights.in_plane(a as usize, b as usize)
        } else {
            self.general_weight(a, b)
        }
    }

    /// The weights of two edges at once.
    #[inline(always)]
    pub fn weights_from(&self, a: Node, [b, c]: [Node; 2]) -> [Weight; 2] {
        if self.is_plain_plane {
            [
                self.weights.in_plane(a as usize, b as usize),
                self.weights.in_plane(a as usize, c as usize),
            ]
        } else {
            [self.general_weight(a, b), self.general_weight(a, c)]
        }
    }

    fn general_weight(&self, a: Node, b: Node) -> Weight {
        match self.fixed.get(a as usize) {
            Some(fixed) if fixed[0] == b || fixed[1] == b => FIXED,
            _ => self.unfixed_weight(a, b),
        }
    }

    #[inline]
    fn unfixed_weight(&self, a: Node, b: Node) -> Weight {
        if self.directed && (a ^ b) & 1 == 0 {
            return BARRED;
        }
        let (from, to) = if self.directed && a & 1 == 0 { (b, a) } else { (a, b) };
        let (from, to) = (self.place(from), self.place(to));
        if from.max(to) == self.city_at.len() { 0 } else { self.weights.between(from, to) }
    }

    /// For scans of a matrix: the weight from `owner` to any node that it [may join](Self::may_join).
    pub fn weights_at(&self, owner: Node) -> impl Fn(Node) -> Weight + Copy {
        let (place, shift) = (self.place(owner), u32::from(self.directed));
        let line = match owner & 1 {
            _ if self.is_depot(owner) => &[],
            0 if self.directed => self.weights.column(place),
            _ => self.weights.row(place),
        };
        // The depot is the place after the last.
        move |node| line.get((node >> shift) as usize).copied().unwrap_or(0)
    }

    /// The same for any graph.
    #[inline(always)]
    pub fn weights_to(&self, owner: Node) -> impl Fn(Node) -> Weight + Copy {
        let line = self.weights.points.is_empty().then(|| self.weights_at(owner));
        #[inline(always)]
        move |node| line.map_or_else(|| self.weight(owner, node), |line| line(node))
    }

    /// Whether a move may add the edge.
    pub fn may_join(&self, a: Node, b: Node) -> bool {
        let is_fixed = self.fixed.get(a as usize).is_some_and(|fixed| fixed.contains(&b));
        !is_fixed && if self.directed { (a ^ b) & 1 == 1 } else { a != b }
    }

    fn place(&self, node: Node) -> usize {
        (node >> u32::from(self.directed)) as usize
    }

    /// The city at `node`, unless that is the depot.
    pub fn city(&self, node: Node) -> Option<usize> {
        self.city_at.get(self.place(node)).map(|&city| city as usize)
    }

    pub fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    pub fn is_depot(&self, node: Node) -> bool {
        self.place(node) == self.city_at.len()
    }

    /// The weight of the edges of `order` that are not fixed.
    pub fn tour_weight(&self, order: &[Node]) -> Weight {
        let edges = order.iter().zip(order.iter().cycle().skip(1)).filter(|(a, b)| a != b);
        edges.map(|(&a, &b)| self.weight(a, b)).filter(|&weight| weight != FIXED).sum()
    }

    /// The length of a tour of this weight.
    pub fn energy(&self, weight: Weight) -> f64 {
        self.weights.length(weight + self.fixed_weight)
    }

    /// Differences from a tour's length up to this are rounding.
    pub fn tolerance(&self, length: f64) -> f64 {
        if self.weights.is_exact {
            return 0.0;
        }
        // Rounding each leg to a whole weight adds up like a random walk.
        (2.0 * (self.nodes as f64).sqrt() * self.weights.unit).max(1e-14 * length.abs())
    }

    /// Tells apart numberings of the nodes and units of weight, which a release may change.
    pub fn digest(&self) -> u64 {
        const FNV_PRIME: u64 = 0x100_0000_01b3;
        let mix = |digest: u64, &city: &Node| (digest ^ u64::from(city)).wrapping_mul(FNV_PRIME);
        self.city_at.iter().fold(self.weights.unit.to_bits(), mix)
    }

    fn places_of_cities(&self) -> Vec<Node> {
        let mut places = vec![NONE; self.cities];
        for (&city, place) in self.city_at.iter().zip(0..) {
            places[city as usize] = place;
        }
        places
    }

    /// The order of nodes that the user's `tour` stands for, with each copy moved to its original.
    pub fn nodes_of(&self, tour: &[usize]) -> Result<Vec<Node>> {
        check_permutation(tour, self.cities)?;
        let mut order = self.nodes_and_gaps(tour);
        order.retain(|&node| node != NONE);
        if !self.has_fixed_edges(&order) {
            return Err(Error::invalid(
                "the tour does not keep to the problem's start, end or fixed edges",
            ));
        }
        Ok(order)
    }

    /// The nodes along `tour`, and [`NONE`] for each copy.
    fn nodes_and_gaps(&self, tour: &[usize]) -> Vec<Node> {
        let place = self.places_of_cities();
        let depot = self.rules.open.then_some(self.city_at.len() as Node);
        let places = tour.iter().map(|&city| place[city]).chain(depot);
        if !self.directed {
            return places.collect();
        }
        places.flat_map(|it| if it == NONE { [NONE; 2] } else { [2 * it, 2 * it + 1] }).collect()
    }

    fn has_fixed_edges(&self, order: &[Node]) -> bool {
        let at = |index: usize| order[index % order.len()];
        order.iter().enumerate().all(|(index, &node)| {
            let mut partners = self.fixed.get(node as usize).into_iter().flatten();
            partners.all(|it| [NONE, at(index + 1), at(index + order.len() - 1)].contains(it))
        })
    }

    /// The user's `tour` with its length, if it has the copies otherwise than its `order` of nodes.
    pub fn verbatim(&self, tour: &[usize], order: &[Node]) -> Option<(Vec<usize>, f64)> {
        if self.copies.is_empty() || !self.has_fixed_edges(&self.nodes_and_gaps(tour)) {
            return None;
        }
        let mut place = self.places_of_cities();
        for (&original, copies) in &self.copies {
            copies.iter().for_each(|&copy| place[copy] = place[original]);
        }
        let legs = tour.iter().zip(tour.iter().cycle().skip(1));
        let weight = (legs.take(self.cities - usize::from(self.rules.open)))
            .map(|(&from, &to)| self.weights.between(place[from] as usize, place[to] as usize))
            .fold(0, Weight::saturating_add);
        let depot = self.rules.open.then_some(self.cities);
        let given = self.oriented(tour.iter().copied().chain(depot).collect());
        (given != self.cities_of(order)).then(|| (given, self.weights.length(weight)))
    }

    /// The user's tour for an order of nodes.
    pub fn cities_of(&self, order: &[Node]) -> Vec<usize> {
        let arrivals = order.iter().filter(|&&node| !self.directed || node & 1 == 0);
        let mut tour = Vec::with_capacity(self.cities + 1);
        for city in arrivals.map(|&node| self.city(node).unwrap_or(self.cities)) {
            tour.push(city);
            tour.extend(self.copies.get(&city).into_iter().flatten());
        }
        self.oriented(tour)
    }

    /// A round trip over the cities, and the depot after the last, from its start and in one fixed
    /// direction.
    fn oriented(&self, mut tour: Vec<usize>) -> Vec<usize> {
        let Rules { open, start, end, .. } = self.rules;
        let first = if open { Some(self.cities) } else { start };
        let offset = tour.iter().position(|&city| Some(city) == first).unwrap_or(0);
        tour.rotate_left(offset);
        let (second, last) = (tour[1 % tour.len()], tour[tour.len() - 1]);
        let is_backwards = match (start.filter(|_| open), end) {
            // A stored order goes from node 0 to its lower neighbour, which is its departure, 1.
            _ if self.directed => false,
            (Some(start), _) => second != start,
            (None, Some(end)) => last != end,
            (None, None) => second > last,
        };
        if is_backwards {
            tour[1..].reverse();
        }
        tour.split_off(usize::from(open))
    }
}
