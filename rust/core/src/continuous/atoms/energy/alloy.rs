//! Atoms of one or more species, with the coefficients of their pairs laid out for the kernels.

use std::array::from_fn;

use super::forms::{Coefficients, Form};
use super::pair::pairs;
use super::pair_parameters::{Bond, PairParameters};
use crate::real::{LANES, Real};
use crate::{Error, Result};

/// The tables grow with the square of this.
const MOST_SPECIES: usize = 32;
/// The search goes by one typical bond. From this ratio of the longest to the shortest on, small
/// atoms fit between large ones.
const WIDEST_LENGTHS: f64 = 4.0;
/// Weaker bonds than this share of the strongest are lost in its rounding.
const WEAKEST: f64 = 1e-4;

/// The coefficients of one species with a block of atoms.
pub type Table<T> = Coefficients<[T; LANES]>;

#[inline(always)]
pub fn lane_of<T: Real>(table: &Table<T>, lane: usize) -> Coefficients<T> {
    [table[0][lane], table[1][lane], table[2][lane], table[3][lane]]
}

/// A precision for which an alloy has tables.
pub trait Precision: Real {
    fn tables(alloy: &Alloy) -> &[Table<Self>];
}

impl Precision for f32 {
    fn tables(alloy: &Alloy) -> &[Table<f32>] {
        &alloy.single
    }
}

impl Precision for f64 {
    fn tables(alloy: &Alloy) -> &[Table<f64>] {
        &alloy.double
    }
}

/// An atom's index tells its species, so atoms of two species trade places, never labels.
#[derive(Debug, PartialEq)]
pub struct Alloy {
    pub form: Form,
    /// Of each atom, numbered from 0.
    pub species: Vec<u8>,
    /// The number of species.
    pub kinds: usize,
    /// The mean bond's length and depth in the user's units. All else is in these.
    pub length_unit: f64,
    pub energy_unit: f64,
    /// Of the stiffest bond.
    pub stiffness: f64,
    pub longest_bond: f32,
    /// For each species and block.
    single: Vec<Table<f32>>,
    double: Vec<Table<f64>>,
    lengths: Vec<[f32; LANES]>,
}

impl Alloy {
    /// For atoms of the `species`, numbered from 0, and the `pairs` of those as a symmetric matrix.
    pub fn new(species: &[usize], pairs: &[Vec<impl PairParameters>]) -> Result<Self> {
        let kinds = pairs.len();
        if kinds > MOST_SPECIES {
            let cause = format!("a cluster can have {MOST_SPECIES} species, not {kinds}");
            return Err(Error::invalid(cause));
        }
        if pairs.iter().any(|row| row.len() != kinds) || species.iter().any(|&it| it >= kinds) {
            return Err(Error::invalid("every pair of species needs its parameters"));
        }
        if !(0..kinds).all(|kind| species.contains(&kind)) {
            return Err(Error::invalid("every species needs an atom"));
        }
        for (a, row) in pairs.iter().enumerate() {
            row.iter().enumerate().try_for_each(|(b, pair)| pair.check(a == b))?;
        }
        let bonds: Vec<Bond> = pairs.iter().flatten().map(PairParameters::bond).collect();
        check_range("lengths", bonds.iter().map(|bond| bond.length), WIDEST_LENGTHS)?;
        check_range("strengths", bonds.iter().map(|bond| bond.depth), WEAKEST.recip())?;

        let mut shares = vec![0.0; kinds];
        species.iter().for_each(|&kind| shares[kind] += 1.0 / species.len() as f64);
        let mean = |of: fn(&Bond) -> f64| -> f64 {
            let weight = |pair: usize| shares[pair / kinds] * shares[pair % kinds];
            bonds.iter().enumerate().map(|(pair, bond)| weight(pair) * of(bond)).sum()
        };
        let (length, energy) = (mean(|bond| bond.length.powi(3)).cbrt(), mean(|bond| bond.depth));
        let greatest = |of: &dyn Fn(&Bond) -> f64| bonds.iter().map(of).fold(0.0, f64::max);

        let (mut double, mut lengths) = (Vec::<Table<f64>>::new(), Vec::new());
        for row in pairs {
            for block in species.chunks(LANES) {
                let pair = |lane: usize| &row[block[lane.min(block.len() - 1)]];
                let lanes: [_; LANES] = from_fn(|lane| pair(lane).coefficients(length, energy));
                double.push(from_fn(|index| lanes.map(|coefficients| coefficients[index])));
                lengths.push(from_fn(|lane| (pair(lane).bond().length / length) as f32));
            }
        }
        Ok(Self {
            form: pairs[0][0].form(),
            species: species.iter().map(|&kind| kind as u8).collect(),
            kinds,
            length_unit: length,
            energy_unit: energy,
            stiffness: greatest(&|bond| bond.stiffness * (length / bond.length).powi(2) / energy),
            longest_bond: greatest(&|bond| bond.length / length) as f32,
            single: double.iter().map(|it| it.map(|lanes| lanes.map(|x| x as f32))).collect(),
            double,
            lengths,
        })
    }

    /// The nominal nanoseconds to evaluate it in the precision `T`.
    pub fn work<T>(&self) -> usize {
        let atoms = self.species.len();
        (pairs(atoms) as u64 * self.form.pair_work::<T>()).div_ceil(1000) as usize
    }

    /// The coefficients of an atom of `kind` with each block.
    #[inline(always)]
    pub fn row<T: Precision>(&self, kind: u8) -> &[Table<T>] {
        &T::tables(self)[self.blocks_of(kind)]
    }

    /// The lengths of those bonds.
    pub fn lengths(&self, kind: u8) -> &[[f32; LANES]] {
        &self.lengths[self.blocks_of(kind)]
    }

    #[inline(always)]
    fn blocks_of(&self, kind: u8) -> std::ops::Range<usize> {
        let blocks = self.species.len().div_ceil(LANES);
        usize::from(kind) * blocks..(usize::from(kind) + 1) * blocks
    }
}

fn check_range(name: &str, values: impl Iterator<Item = f64>, widest: f64) -> Result<()> {
    let (least, most) =
        values.fold((f64::MAX, 0f64), |(least, most), it| (least.min(it), most.max(it)));
    if most > widest * least {
        let ratio = most / least;
        return Err(Error::invalid(format!(
            "the {name} of bonds may differ {widest} times, not {ratio:.1} times"
        )));
    }
    Ok(())
}
