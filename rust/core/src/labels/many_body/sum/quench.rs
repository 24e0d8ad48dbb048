//! The quench of a sum: a depth-first search over compound moves.
//!
//! Each further site of a move shares a term with an earlier one, since parts that share none gain
//! only if one of them does. Where a count is fixed, the site that restores it may be anywhere.

use super::instance::Sum;
use crate::engine::{Meter, Step};
use crate::labels::labelling::Label;
use crate::labels::many_body::frame::Sublattice;
use crate::labels::many_body::system::{Neighbourhood, State, System};
use crate::labels::many_body::terms::{Member, Term};

/// The most sites of a compound move.
const LARGEST_MOVE: usize = 4;

/// A sweep over all sites: of single flips if any gains, and else of compound moves.
pub(super) fn step(
    sum: &Sum,
    state: &mut State<Sum>,
    moves: &Neighbourhood,
    meter: &mut Meter,
) -> Step {
    let breadth = if moves.is_exhaustive { usize::MAX } else { moves.parameters.breadth };
    let mut search = Search {
        sum,
        state,
        breadth,
        changed: Vec::new(),
        offers: Vec::new(),
        cheapest: Vec::new(),
        meter,
    };
    if search.flip_singles() {
        return Step::Again;
    }
    if moves.sites < 2 {
        return Step::Done;
    }
    search.rank_flips();
    // A move that gains mostly has a flip that is cheap by itself.
    let share = if moves.is_exhaustive { 1.0 } else { moves.parameters.starts };
    let lists = search.cheapest.iter().flatten();
    let starts =
        lists.flat_map(|list| list.iter().rev().take((share * list.len() as f64).ceil() as usize));
    let starts = Vec::from_iter(starts.copied());
    let mut step = Step::Done;
    for Offer { site, label, .. } in starts {
        search.changed.clear();
        if search.state.labels[site] != label
            && search.follow(search.offer(site, label), moves.sites, 0.0, None)
        {
            search.forget_stale_sites();
            step = Step::Again;
        }
    }
    if step == Step::Done && search.meet_large_terms() { Step::Again } else { step }
}

/// A flip, and what it costs.
#[derive(Clone, Copy)]
struct Offer {
    cost: f64,
    site: usize,
    label: Label,
}

/// The sublattice `home` has one label too many, and one too few.
#[derive(Clone, Copy)]
struct Imbalance {
    home: usize,
    surplus: Label,
    lack: Label,
}

struct Search<'a, 'h> {
    sum: &'a Sum,
    state: &'a mut State<Sum>,
    /// So many of the cheapest flips are followed on each level.
    breadth: usize,
    changed: Vec<usize>,
    /// Those of all levels.
    offers: Vec<Offer>,
    /// For each sublattice, its flips as they were when the sweep began, the cheapest last. If its counts
    /// are fixed, there is a list for each old label and new one.
    cheapest: Vec<Vec<Vec<Offer>>>,
    meter: &'a mut Meter<'h>,
}

impl Search<'_, '_> {
    fn offer(&self, site: usize, label: Label) -> Offer {
        Offer { cost: self.sum.flip_cost(self.state, site, label), site, label }
    }

    fn flip(&mut self, site: usize, label: Label) {
        self.state.flip(self.sum, site, label);
        self.meter.spend(self.sum.network.work);
    }

    fn flip_singles(&mut self) -> bool {
        let (frame, mut has_gained) = (self.sum.frame(), false);
        for site in frame.free_sites() {
            let offers = (0..frame.labels(site) as Label).map(|label| self.offer(site, label));
            let best = offers.reduce(|a, b| if b.cost < a.cost { b } else { a });
            if let Some(best) = best.filter(|it| it.cost < -self.sum.noise) {
                self.flip(site, best.label);
                has_gained = true;
            }
            if self.meter.spend(2 + frame.labels(site)) {
                break;
            }
        }
        has_gained
    }

    /// A large product of bits gains only when all are 1, which no short move shows and no heating meets.
    fn meet_large_terms(&mut self) -> bool {
        let (Sum { terms, table, .. }, frame) = (self.sum, self.sum.frame());
        let is_large = |term: &Term| term.members.len() > LARGEST_MOVE && frame.is_unconstrained();
        let mut has_gained = false;
        for term in terms.iter().filter(is_large) {
            let [first, last] = frame.reach(term).map(|entry| entry as usize);
            if table[first..last].iter().all(|it| term.weight * (table[last] - it) < 0.0) {
                let label = |it: &Member| {
                    if it.stride > 0 { frame.labels(it.site as usize) - 1 } else { 0 }
                };
                let changes = Vec::from_iter(
                    term.members.iter().map(|it| (it.site as usize, label(it) as Label)),
                );
                has_gained |= self.state.take_if_gaining(self.sum, &changes, self.meter);
            }
            if self.meter.spend(last - first) {
                break;
            }
        }
        has_gained
    }

    fn rank_flips(&mut self) {
        let frame = self.sum.frame();
        let lists = |it: &Sublattice| {
            vec![Vec::new(); if it.counts.is_some() { it.labels.pow(2) } else { 1 }]
        };
        self.cheapest = frame.sublattices.iter().map(lists).collect();
        for site in 0..frame.sites() {
            let (own, labels) = (self.state.labels[site] as usize, frame.labels(site));
            for label in (0..labels).filter(|&label| label != own) {
                let (offer, list) = (
                    self.offer(site, label as Label),
                    if frame.is_free(site) { 0 } else { own * labels + label },
                );
                self.cheapest[frame.home(site)][list].push(offer);
            }
            self.meter.spend(30 * labels);
        }
        self.cheapest
            .iter_mut()
            .flatten()
            .for_each(|list| list.sort_by(|a, b| b.cost.total_cmp(&a.cost)));
    }

    /// Drops those from the cheap ends of the lists whose cost has changed. The next sweep has them.
    fn forget_stale_sites(&mut self) {
        for list in self.cheapest.iter_mut().flatten() {
            while list
                .pop_if(|it| self.sum.flip_cost(self.state, it.site, it.label) != it.cost)
                .is_some()
            {}
        }
    }

    /// Goes on from a move that has `cost` so far, by as many more sites as are `left`. If it
    /// finds a gain, it returns with that move made.
    fn extend(&mut self, left: usize, cost: f64, open: Option<Imbalance>) -> bool {
        let (first, ceiling) = (self.offers.len(), -cost - self.sum.noise);
        let mut best = open.and_then(|open| self.far_closing(open, ceiling));
        let network = &self.sum.network;
        for level in 0..self.changed.len() {
            let near = network.neighbours(self.changed[level]);
            near.iter().for_each(|&site| self.weigh(site as usize, left, open, &mut best));
            self.meter.spend(3 * near.len());
        }
        if let Some(best) = best.filter(|it| it.cost < ceiling) {
            self.flip(best.site, best.label);
            self.offers.truncate(first);
            return true;
        }
        let offers = &mut self.offers[first..];
        if offers.len() > self.breadth {
            offers.select_nth_unstable_by(self.breadth, |a, b| a.cost.total_cmp(&b.cost));
        }
        let end = first + offers.len().min(self.breadth);
        let gains = (first..end).any(|at| self.follow(self.offers[at], left, cost, open));
        self.offers.truncate(first);
        gains
    }

    /// Lists the flips of `site` that can go on from here, and notes the `best` that ends the move.
    #[inline]
    fn weigh(
        &mut self,
        site: usize,
        left: usize,
        open: Option<Imbalance>,
        best: &mut Option<Offer>,
    ) {
        let (frame, own) = (self.sum.frame(), self.state.labels[site]);
        if open.is_some_and(|it| (it.home, it.surplus) != (frame.home(site), own))
            || self.changed.contains(&site)
        {
            return;
        }
        for label in (0..frame.labels(site) as Label).filter(|&label| label != own) {
            let offer = self.offer(site, label);
            let ends = open.map_or(frame.is_free(site), |it| it.lack == label);
            if ends && best.is_none_or(|best| offer.cost < best.cost) {
                *best = Some(offer);
            }
            if left > 1 {
                self.offers.push(offer);
            }
        }
    }

    /// The first flip in the list that restores the counts at a cost below `ceiling`.
    fn far_closing(
        &mut self,
        Imbalance { home, surplus, lack }: Imbalance,
        ceiling: f64,
    ) -> Option<Offer> {
        let labels = self.sum.frame().sublattices[home].labels;
        let list = &self.cheapest[home][surplus as usize * labels + lack as usize];
        // In a list that is up to date, only the move's own sites and their neighbours can fail.
        let most =
            self.changed.iter().map(|&it| self.sum.network.neighbours(it).len() + 1).sum::<usize>()
                + 1;
        let promising = list.iter().rev().take(most).take_while(|it| it.cost < ceiling);
        let fitting = promising
            .filter(|it| self.state.labels[it.site] == surplus && !self.changed.contains(&it.site));
        fitting.map(|it| self.offer(it.site, lack)).find(|it| it.cost < ceiling)
    }

    fn follow(&mut self, offer: Offer, left: usize, cost: f64, open: Option<Imbalance>) -> bool {
        let (Offer { site, label, .. }, frame) = (offer, self.sum.frame());
        if self.meter.is_halted() {
            return false;
        }
        let own = self.state.labels[site];
        let lack = open.map_or(own, |it| it.lack);
        let open = (!frame.is_free(site) && label != lack).then(|| Imbalance {
            home: frame.home(site),
            surplus: label,
            lack,
        });
        self.flip(site, label);
        self.changed.push(site);
        self.extend(left - 1, cost + offer.cost, open) || {
            self.changed.pop();
            self.flip(site, own);
            false
        }
    }
}
