//! The tables of a sum, and the fields of its states.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::merging;
use crate::engine::rounding;
use crate::labels::many_body::frame::Frame;
use crate::labels::many_body::lanes::Lanes;
use crate::labels::many_body::network::{Flip, Network, Row};
use crate::labels::many_body::terms::Terms;
use crate::{Error, Result};

/// The rounding of a field after many flips, as a share of the terms in it.
const DRIFT: f64 = 1e-12;

/// The sum of the terms, whose table holds energies.
pub struct Sum {
    pub(super) network: Network,
    pub(super) terms: Terms,
    pub(super) table: Vec<f64>,
    /// The numbers in a field or a row: 2, or a multiple of 4.
    pub(super) width: usize,
    pub(super) rows: Vec<f64>,
    /// For each site of the basis, unless none has any.
    pub(super) columns: Vec<Option<Columns>>,
    /// That of the first primitive cell.
    pub(super) background: Fields,
    /// A bound on any field.
    pub(super) largest: f64,
    pub(super) noise: f64,
    pub(super) lanes: OnceLock<Option<Lanes>>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fields {
    pub(super) values: Vec<f64>,
    pub(super) energy: f64,
}

impl Clone for Fields {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), energy: self.energy }
    }

    fn clone_from(&mut self, other: &Self) {
        self.values.clone_from(&other.values);
        self.energy = other.energy;
    }
}

impl Sum {
    /// It is an error if the terms do not fit the frame or the table, or could overflow.
    pub fn new(frame: Frame, terms: &Terms, table: Vec<f64>) -> Result<Self> {
        frame.check_terms(terms, table.len())?;
        let largest = table.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
        let weights: f64 = terms.iter().map(|term| term.weight.abs()).sum();
        let is_finite = table.iter().all(|it| it.is_finite());
        if !(is_finite && (1e3 * frame.torus.cells() as f64 * weights * largest).is_finite()) {
            return Err(Error::invalid("the coefficients must be finite, and so must their sum"));
        }
        Ok(Self::of(frame, terms, table))
    }

    pub(super) fn of(frame: Frame, terms: &Terms, mut table: Vec<f64>) -> Self {
        let terms = merging::merged(&frame, terms, &mut table);
        let (mut network, listed) = Network::new(frame, &terms);
        let (frame, basis) = (&network.frame, network.frame.basis());
        let most = frame.sublattices.iter().map(|it| it.labels).max().unwrap_or(0);
        let width = if most <= 2 { 2 } else { most.next_multiple_of(4) };
        let add = |sums: &mut [f64], weight: f64, row: Row| {
            sums.iter_mut()
                .zip(row.entries(frame))
                .for_each(|(sum, at)| *sum += weight * table[at]);
        };
        let mut rows = vec![0.0; listed.len() * width];
        rows.chunks_exact_mut(width).zip(listed).for_each(|(values, row)| add(values, 1.0, row));

        let mut background = Fields { values: vec![0.0; basis * width], energy: 0.0 };
        let mut sizes = vec![0.0; basis];
        for term in terms.iter() {
            background.energy += term.weight * table[term.entry];
            let [lowest, highest] = frame.reach(term).map(|entry| entry as usize);
            let size = table[lowest..=highest].iter().fold(0.0, |most: f64, it| most.max(it.abs()));
            for &member in term.members {
                let place = member.site as usize % basis;
                add(
                    &mut background.values[place * width..],
                    term.weight,
                    Row::first(frame, term, member),
                );
                sizes[place] += size * term.weight.abs();
            }
        }
        let places = if frame.torus.cells() > 1 { basis } else { 0 };
        let columns =
            Vec::from_iter((0..places).map(|place| Columns::new(&network, place, &rows, width)));
        let works = columns.iter().map(|it| it.as_ref().map_or(network.work, |it| it.work));
        network.work = works.sum::<usize>().checked_div(places).unwrap_or(network.work);
        let largest = sizes.into_iter().fold(0.0, f64::max);
        let noise = rounding(largest, DRIFT * largest);
        Self {
            network,
            terms,
            table,
            width,
            rows,
            columns,
            background,
            largest,
            noise,
            lanes: OnceLock::new(),
        }
    }

    #[cfg(test)]
    pub(in crate::labels::many_body) fn has_columns(&self) -> bool {
        self.columns.iter().any(Option::is_some)
    }

    #[inline(always)]
    pub(super) fn rise(&self, fields: &Fields, Flip { site, from, to }: Flip) -> f64 {
        let first = site * self.width;
        fields.values[first + to as usize] - fields.values[first + from as usize]
    }
}
