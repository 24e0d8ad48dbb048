//! The quadratic assignment problem (Koopmans and Beckmann, 1957) as labels on sites.
//!
//! Idle facilities fill the places that are left over. Facilities and places then play the same
//! part, and either side can be the labels. Those that nothing tells apart share one.

use super::side::Side;
use super::system::Coefficients;
use crate::labels::labelling::Label;
use crate::{Error, Result};

/// Sums of products must stay finite.
const LARGEST_NUMBER: f64 = 1e140;

/// What sites and labels stand for.
pub struct Assignment {
    facilities: usize,
    /// The label of each place if the sites are the facilities, and else of each facility.
    label_of: Vec<Label>,
    are_sites_facilities: bool,
}

impl Assignment {
    pub(super) fn new(
        flows: &[f64],
        distances: &[f64],
        linear: Option<&[f64]>,
        merges_twins: bool,
    ) -> Result<(Self, Coefficients)> {
        let (facilities, places) = (flows.len().isqrt(), distances.len().isqrt());
        if facilities.pow(2) != flows.len()
            || places.pow(2) != distances.len()
            || !(1..=places).contains(&facilities)
            || linear.is_some_and(|linear| linear.len() != facilities * places)
        {
            return Err(Error::invalid("the shapes of flows, distances and linear do not fit"));
        }
        for (name, all) in
            [("flows", Some(flows)), ("distances", Some(distances)), ("linear", linear)]
        {
            let is_unusable = |value: &&f64| value.is_nan() || value.abs() > LARGEST_NUMBER;
            if let Some(value) = all.into_iter().flatten().find(is_unusable) {
                return Err(Error::invalid(format!(
                    "{name} must be finite and below {LARGEST_NUMBER:e}, but has {value:e}"
                )));
            }
        }
        let (flows, distances) = (Side::new(flows, places), Side::new(distances, places));
        let cost = |facility: usize, place: usize| {
            let given = linear.and_then(|linear| linear.get(facility * places + place));
            given.unwrap_or(&0.0) + flows.at(facility, facility) * distances.at(place, place)
        };
        let reversed = |place, facility| cost(facility, place);
        let (of_facilities, of_places) = if merges_twins {
            (flows.twins(cost), distances.twins(reversed))
        } else {
            let alone = |count| (0..count).map(|member| vec![member]);
            let idle = (facilities < places).then(|| (facilities..places).collect());
            (alone(facilities).chain(idle).collect(), alone(places).collect())
        };
        // Few labels make moves cheap. Otherwise the more even side is the one with a geometry,
        // which the crossover needs among the sites.
        let are_sites_facilities = merges_twins
            && (of_places.len(), flows.unevenness())
                < (of_facilities.len(), distances.unevenness());
        let (twins, coefficients) = if are_sites_facilities {
            (&of_places, coefficients(&flows, &distances, &of_places, cost))
        } else {
            (&of_facilities, coefficients(&distances, &flows, &of_facilities, reversed))
        };
        let mut label_of = vec![0; places];
        for (members, label) in twins.iter().zip(0..) {
            members.iter().for_each(|&member| label_of[member] = label);
        }
        Ok((Self { facilities, label_of, are_sites_facilities }, coefficients))
    }

    /// The labels with which each facility is on its one of `places`.
    pub fn labels(&self, places: &[usize]) -> Result<Vec<Label>> {
        let mut is_free = vec![true; self.label_of.len()];
        let takes = |&place: &usize| is_free.get_mut(place).is_some_and(std::mem::take);
        if places.len() != self.facilities || !places.iter().all(takes) {
            return Err(Error::invalid("each facility needs a place of its own"));
        }
        let of_idle = (0..is_free.len()).filter(|&place| is_free[place]);
        let mut labels = vec![0; is_free.len()];
        for (facility, place) in places.iter().copied().chain(of_idle).enumerate() {
            let (site, member) = self.turned(facility, place);
            labels[site] = self.label_of[member];
        }
        Ok(labels)
    }

    /// The place of each facility. Those that share a label take their places in order.
    pub fn places(&self, labels: &[Label]) -> Vec<usize> {
        let by_label = |labels: &[Label]| {
            let mut order: Vec<usize> = (0..labels.len()).collect();
            order.sort_by_key(|&index| labels[index]);
            order
        };
        let mut places = vec![0; labels.len()];
        for (site, member) in by_label(labels).into_iter().zip(by_label(&self.label_of)) {
            let (facility, place) = self.turned(site, member);
            places[facility] = place;
        }
        places.truncate(self.facilities);
        places
    }

    /// A facility and a place as a site and a member of a label, or the reverse.
    fn turned(&self, first: usize, second: usize) -> (usize, usize) {
        if self.are_sites_facilities { (first, second) } else { (second, first) }
    }
}

fn coefficients(
    sites: &Side,
    members: &Side,
    twins: &[Vec<usize>],
    cost: impl Fn(usize, usize) -> f64,
) -> Coefficients {
    let (all, cost) = (|| 0..sites.size, &cost);
    let between = |side: &Side, a: usize, b: usize| if a == b { 0.0 } else { side.at(a, b) };
    // Within a label, this is the entry between two of its members.
    let of_labels = |a: &[usize], b: &[usize]| between(members, a[0], b[b.len() - 1]);
    Coefficients {
        between_sites: all().flat_map(|i| all().map(move |j| between(sites, i, j))).collect(),
        between_labels: twins.iter().flat_map(|a| twins.iter().map(|b| of_labels(a, b))).collect(),
        linear: all().flat_map(|site| twins.iter().map(move |it| cost(site, it[0]))).collect(),
        counts: twins.iter().map(Vec::len).collect(),
    }
}
