//! How a change of one label reaches the fields of the other sites.
//!
//! Given the labels of its other sites, a term is a function of one site's label: a *row* of its table.
//! A site's field is the sum of its rows, so a change replaces one row by another for each further site
//! of each term. All copies of a site share that list, which names their neighbours by *slots*.

use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::terms::{Member, Term, Terms};
use crate::labels::labelling::Label;
use crate::lists::Lists;

/// The entries of a table at `entry + label × stride`, for the labels of the sublattice `home`.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub entry: usize,
    pub stride: i32,
    pub home: usize,
}

impl Row {
    /// That of a member while all labels are 0.
    pub fn first(frame: &Frame, term: Term, member: Member) -> Self {
        Self { entry: term.entry, stride: member.stride, home: frame.home(member.site as usize) }
    }

    pub fn entries(self, frame: &Frame) -> impl Iterator<Item = usize> {
        let labels = 0..frame.sublattices[self.home].labels as isize;
        labels.map(move |label| self.entry.wrapping_add_signed(label * self.stride as isize))
    }
}

/// In the field of a site, `weight` times the row `old` gives way to as much of the row `new`.
#[derive(Clone, Copy)]
pub(super) struct Replacement {
    pub weight: f64,
    pub old: usize,
    pub new: usize,
}

pub(super) trait Receiver {
    fn receive(&mut self, site: usize, all: impl Iterator<Item = Replacement> + Clone);
}

/// A site, and its label before and after.
#[derive(Clone, Copy)]
pub(super) struct Flip {
    pub site: usize,
    pub from: Label,
    pub to: Label,
}

/// A pair or triplet as it leads from one of its sites to another. Its row there is
/// `rows + step × the third site's label + the first one's`. For a pair the step is 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    pub weight: f64,
    rows: u32,
    /// A slot. In a pair it is that of the other site.
    pub third: u32,
    step: u32,
}

impl Link {
    /// The row while the first site has the label 0, and the `third` this.
    #[inline(always)]
    pub fn row(&self, third: Label) -> usize {
        (self.rows + self.step * third) as usize
    }
}

/// A larger term as one of its sites sees it. Links would cost the square of its order.
struct Wide {
    weight: f64,
    stride: i32,
    /// For each other site: its slot, its stride, and its row while all labels are 0.
    others: Vec<(u32, i32, u32)>,
}

pub struct Network {
    pub(super) frame: Frame,
    /// For each site, by slot.
    neighbours: Lists<u32>,
    /// For each site: its place in the basis, and where the slots of that begin among the `links`.
    places: Vec<(u32, u32)>,
    links: Lists<Link>,
    /// For each place.
    wide: Vec<Vec<Wide>>,
    /// Nominal nanoseconds of a flip.
    pub(super) work: usize,
}

impl Network {
    /// Also returns the rows, by their numbers.
    pub(super) fn new(frame: Frame, terms: &Terms) -> (Self, Vec<Row>) {
        let basis = frame.basis();
        let memberships = terms.iter().enumerate().flat_map(|(index, term)| {
            let all = term.members.iter().enumerate();
            all.map(move |(own, it)| (it.site as usize % basis, (index, own)))
        });
        let memberships = Lists::new(basis, memberships);
        let mut builder = Builder::new(&frame);
        let (mut firsts, mut wide) = (vec![0], Vec::new());
        for place in 0..basis {
            let seen = memberships.of(place).iter().map(|&(index, own)| (terms.get(index), own));
            let is_triplet = |it: &(Term, usize)| it.0.members.len() == 3;
            let triplets_first =
                seen.clone().filter(is_triplet).chain(seen.filter(|it| !is_triplet(it)));
            wide.push(builder.add_site(triplets_first));
            firsts.push(builder.slots.len());
        }
        let Builder { slots, links, rows, .. } = builder;
        let (own, slots, firsts) = (&frame, &slots, &firsts);
        let neighbours = frame.torus.points().enumerate().flat_map(|(cell, step)| {
            (0..basis).flat_map(move |place| {
                let all = slots[firsts[place]..firsts[place + 1]].iter();
                all.map(move |&other| (cell * basis + place, own.moved(other, step)))
            })
        });
        let neighbours = Lists::new(frame.sites(), neighbours);
        let place = |site: usize| ((site % basis) as u32, firsts[site % basis] as u32);
        let others: usize = wide.iter().flatten().map(|it: &Wide| it.others.len()).sum();
        let network = Self {
            work: 5 + (slots.len() + links.len() + 3 * others) / basis.max(1),
            places: (0..frame.sites()).map(place).collect(),
            links: Lists::new(slots.len(), links.iter().copied()),
            frame,
            neighbours,
            wide,
        };
        (network, rows)
    }

    /// The sites that share a term with `site`.
    #[inline(always)]
    pub(super) fn neighbours(&self, site: usize) -> &[u32] {
        self.neighbours.of(site)
    }

    /// Those of them that are in a triplet with it. They have the first slots.
    pub(super) fn in_triplets(&self, site: usize) -> &[u32] {
        let (all, is_triplet) = (self.neighbours(site), |link: &Link| link.step > 0);
        &all[..(0..all.len())
            .take_while(|&slot| self.links(site, slot).iter().any(is_triplet))
            .count()]
    }

    pub(super) fn links(&self, site: usize, slot: usize) -> &[Link] {
        self.links.of(self.places[site].1 as usize + slot)
    }

    /// A digest of each site's label with those around it. No symmetry of the supercell changes it.
    pub(super) fn digest(&self, labels: &[Label]) -> u64 {
        let mixed =
            |key: u64| (key ^ key >> 31).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let keys = Vec::from_iter(labels.iter().map(|&label| mixed(mixed(label.into()))));
        let around = |site: usize| {
            let all = self.neighbours(site).iter().enumerate();
            let weighted = all.map(|(slot, &it)| {
                keys[it as usize].wrapping_mul(1 + self.links(site, slot).len() as u64)
            });
            mixed(mixed(weighted.fold(mixed(keys[site]), u64::wrapping_add)))
        };
        (0..labels.len()).map(around).fold(0, u64::wrapping_add)
    }

    /// The site of the basis of which `site` is a copy.
    #[inline(always)]
    pub(super) fn place(&self, site: usize) -> usize {
        self.places[site].0 as usize
    }

    /// Tells the `receiver` what a `flip` does to the fields of the sites from `first` on, apart from the
    /// links of so many slots as are `skipped`.
    #[inline(always)]
    pub(super) fn spread(
        &self,
        flip: Flip,
        labels: &[Label],
        [first, skipped]: [usize; 2],
        receiver: &mut impl Receiver,
    ) {
        let (neighbours, slots) = (self.neighbours(flip.site), self.places[flip.site].1 as usize);
        for (slot, &other) in neighbours.iter().enumerate().skip(skipped) {
            if other as usize >= first {
                receiver
                    .receive(other as usize, self.by_links(flip, slots + slot, neighbours, labels));
            }
        }
        self.by_wide_terms(flip, labels, |other| other >= first, receiver);
    }

    /// The same for the field of one `other` site. Returns whether that is a neighbour.
    #[inline(always)]
    pub(super) fn spread_to(
        &self,
        flip: Flip,
        labels: &[Label],
        other: usize,
        receiver: &mut impl Receiver,
    ) -> bool {
        let (neighbours, slots) = (self.neighbours(flip.site), self.places[flip.site].1 as usize);
        // Without an early exit, this sum is vectorised.
        let numbered = neighbours.iter().zip(1u32..);
        let found: u32 =
            numbered.map(|(&it, number)| if it == other as u32 { number } else { 0 }).sum();
        let Some(slot) = found.checked_sub(1) else { return false };
        receiver.receive(other, self.by_links(flip, slots + slot as usize, neighbours, labels));
        self.by_wide_terms(flip, labels, |site| site == other, receiver);
        true
    }

    #[inline(always)]
    fn by_links<'a>(
        &'a self,
        Flip { from, to, .. }: Flip,
        slot: usize,
        neighbours: &'a [u32],
        labels: &'a [Label],
    ) -> impl Iterator<Item = Replacement> + Clone {
        self.links.of(slot).iter().map(
            #[inline(always)]
            move |link| {
                let row = link.row(labels[neighbours[link.third as usize] as usize]);
                Replacement {
                    weight: link.weight,
                    old: row + from as usize,
                    new: row + to as usize,
                }
            },
        )
    }

    #[inline(always)]
    fn by_wide_terms(
        &self,
        Flip { site, from, to }: Flip,
        labels: &[Label],
        is_wanted: impl Fn(usize) -> bool,
        receiver: &mut impl Receiver,
    ) {
        let neighbours = self.neighbours(site);
        let moved =
            |slot: u32, stride: i32| stride * labels[neighbours[slot as usize] as usize] as i32;
        for Wide { weight, stride, others } in &self.wide[self.place(site)] {
            let all: i32 = others.iter().map(|&(slot, stride, _)| moved(slot, stride)).sum();
            for &(slot, its_stride, row) in others {
                let other = neighbours[slot as usize] as usize;
                if is_wanted(other) {
                    let row = row.wrapping_add_signed(all - moved(slot, its_stride));
                    let [old, new] =
                        [from, to].map(|it| row.wrapping_add_signed(stride * it as i32) as usize);
                    receiver
                        .receive(other, std::iter::once(Replacement { weight: *weight, old, new }));
                }
            }
        }
    }
}

/// A run of rows: the first, and for two digits their strides and how many values they have.
type Block = ((usize, i32, usize), [(i32, usize); 2]);

struct Builder<'a> {
    frame: &'a Frame,
    /// The neighbours of the sites of the first cell, one site after another.
    slots: Vec<u32>,
    /// For each site, its latest place among the `slots`.
    latest: Vec<usize>,
    links: Vec<(usize, Link)>,
    rows: Vec<Row>,
    blocks: FxHashMap<Block, u32>,
}

impl<'a> Builder<'a> {
    fn new(frame: &'a Frame) -> Self {
        let (slots, links, rows, blocks) = Default::default();
        Self { frame, slots, latest: vec![usize::MAX; frame.sites()], links, rows, blocks }
    }

    /// Adds the next site of the basis, with its terms and which of their members it is.
    fn add_site<'t>(&mut self, seen: impl Iterator<Item = (Term<'t>, usize)>) -> Vec<Wide> {
        let (frame, first, mut wide) = (self.frame, self.slots.len(), Vec::new());
        let digit = |it: Member| (it.stride, frame.labels(it.site as usize));
        let mut others = Vec::new();
        for (term, own) in seen {
            let (own, weight) = (term.members[own], term.weight);
            let step = frame.step_home(own.site);
            others.clear();
            for &other in term.members.iter().filter(|&&it| it != own) {
                others.push((other, self.slot(frame.moved(other.site, step), first)));
            }
            if others.len() > 2 {
                let others =
                    others.iter().map(|&(it, slot)| (slot, it.stride, self.wide_rows(term, it)));
                wide.push(Wide { weight, stride: own.stride, others: others.collect() });
                continue;
            }
            for (&(other, slot), &(third, its_slot)) in others.iter().zip(others.iter().rev()) {
                let (outer, step) =
                    if third == other { ((0, 1), 0) } else { (digit(third), digit(own).1) };
                let rows = self.block(Row::first(frame, term, other), [outer, digit(own)]);
                let link = Link { weight, rows, third: its_slot, step: step as u32 };
                self.links.push((first + slot as usize, link));
            }
        }
        wide
    }

    /// That of `site` among the slots from `first` on.
    fn slot(&mut self, site: u32, first: usize) -> u32 {
        let latest = &mut self.latest[site as usize];
        if !(first..self.slots.len()).contains(latest) {
            *latest = self.slots.len();
            self.slots.push(site);
        }
        (*latest - first) as u32
    }

    /// Gives a `member` a row for each entry that the others reach, and returns that of the first.
    fn wide_rows(&mut self, term: Term, member: Member) -> u32 {
        let [lowest, highest] = self.frame.reach(term);
        let [below, above] = self.frame.reach(Term { entry: 0, members: &[member], ..term });
        let (lowest, highest) = ((lowest - below) as usize, (highest - above) as usize);
        let row = Row { entry: lowest, ..Row::first(self.frame, term, member) };
        self.block(row, [(0, 1), (1, highest - lowest + 1)]) + (term.entry - lowest) as u32
    }

    /// The number of the first row in a run whose entries count up by these `digits`.
    fn block(&mut self, row: Row, digits: [(i32, usize); 2]) -> u32 {
        *self.blocks.entry(((row.entry, row.stride, row.home), digits)).or_insert_with(|| {
            let [outer, inner] = digits
                .map(|(stride, count)| (0..count as isize).map(move |it| it * stride as isize));
            let steps = outer.flat_map(|far| inner.clone().map(move |near| far + near));
            let first = self.rows.len() as u32;
            self.rows.extend(
                steps.map(|step| Row { entry: row.entry.wrapping_add_signed(step), ..row }),
            );
            first
        })
    }
}
