//! The linear rows, and how the search accounts for each.

use super::domain::Domain;

/// Rows of ±1 up to this length have their prices cached, whatever their bounds.
const SHORT: usize = 4;
/// So have those up to this length that want at least one, or at most one, of their literals. A step
/// may then have to visit the whole row, but only few attempts are steps.
const LONGEST_CLAUSE: usize = 256;

/// A row whose coefficients are all below this is scaled up, or its weight could overflow.
const TINY: f64 = 1e-20;
/// Real variables would creep to the end of a row's tolerance, so the search gets only this share.
const SEARCHED_TOLERANCE: f64 = 1e-3;

/// `lower` ≤ Σ a xᵢ ≤ `upper` over the `members` (i, a), give or take `tolerance`.
#[derive(Clone)]
pub struct Constraint {
    /// Variables with their coefficients, in the order of the variables.
    pub members: Vec<(u32, f64)>,
    /// It may be minus infinity.
    pub lower: f64,
    /// It may be infinity.
    pub upper: f64,
    /// A violation up to this does not count.
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::programs) enum Kind {
    /// It forbids one of the four settings of two bits. Its price is cached with the variables.
    Conflict,
    /// Any other row whose price is cached: an inequality of bits with coefficients of ±1.
    Clause,
    /// One of a set of disjoint rows that each want one bit on, or at most one.
    Group,
    /// All others. They are priced for each move.
    Sum,
}

pub(in crate::programs) struct Row {
    /// Infinite where it cannot be broken.
    pub lower: f64,
    pub upper: f64,
    /// They lie so far outside the stated ones.
    pub tolerance: f64,
    /// A state may lie so much further outside, and is still feasible when it is counted anew.
    pub leeway: f64,
    /// The mean size of a coefficient.
    pub size: f64,
    /// What the energy counts for a violation of 1.
    pub penalty: f64,
    pub kind: Kind,
    /// Whether it has only bits, all with the coefficient 1, and allows one on but not two.
    pub is_exclusive: bool,
}

impl Row {
    /// Brings `constraint` into its simplest form, or returns `None` if it always holds. With a
    /// `penalty`, the row may be broken at that price times the square of the violation.
    pub fn new(
        constraint: &mut Constraint,
        domains: &[Domain],
        penalty: Option<f64>,
    ) -> Option<Self> {
        let Constraint { members, lower, upper, tolerance } = constraint;
        members.retain(|&(variable, a)| a != 0.0 && domains[variable as usize].width() > 0.0);
        let unit = members.first().map_or(1.0, |member| member.1);
        let is_whole = |bound: f64| {
            bound.is_infinite() || ((bound / unit).round() * unit - bound).abs() <= *tolerance
        };
        let is_unit = is_whole(*lower)
            && is_whole(*upper)
            && members
                .iter()
                .all(|&(at, a)| a.abs() == unit.abs() && domains[at as usize] == Domain::BIT);
        let has_reals = members.iter().any(|member| !domains[member.0 as usize].is_whole);
        let (leeway, tolerance) =
            (*tolerance, *tolerance * if has_reals { SEARCHED_TOLERANCE } else { 1.0 });
        let (mut lower, mut upper, mut scale) = (*lower - tolerance, *upper + tolerance, 1.0);
        if is_unit {
            members.iter_mut().for_each(|member| member.1 /= unit);
            let [first, second] =
                [constraint.lower, constraint.upper].map(|it| (it / unit).round());
            (lower, upper) = if unit > 0.0 { (first, second) } else { (second, first) };
            scale = unit.abs();
        } else if let Some(largest @ ..TINY) = members.iter().map(|it| it.1.abs()).reduce(f64::max)
        {
            // A power of two divides without rounding.
            scale = largest.log2().floor().exp2();
            members.iter_mut().for_each(|member| member.1 /= scale);
            (lower, upper) = (lower / scale, upper / scale);
        }
        let reaches = members.iter().map(|&(at, a)| domains[at as usize].scaled(a));
        let [least, most]: [f64; 2] = [0, 1].map(|end| reaches.clone().map(|it| it[end]).sum());
        let (has_lower, has_upper) = (lower > least, upper < most);
        if !has_lower && !has_upper {
            return None;
        }
        let bound = if has_lower { lower } else { upper };
        let is_clause = bound == least + 1.0 || bound == most - 1.0;
        let kind = match members.len() {
            _ if !is_unit || penalty.is_some() || has_lower == has_upper => Kind::Sum,
            2 if is_clause => Kind::Conflict,
            length if length <= SHORT || (is_clause && length <= LONGEST_CLAUSE) => Kind::Clause,
            _ => Kind::Sum,
        };
        let sizes = members.iter().map(|member| member.1.abs());
        Some(Self {
            lower: if has_lower { lower } else { f64::NEG_INFINITY },
            upper: if has_upper { upper } else { f64::INFINITY },
            tolerance: if is_unit { 0.0 } else { tolerance / scale },
            leeway: (leeway - tolerance) / scale,
            size: if members.is_empty() { 1.0 } else { sizes.sum::<f64>() / members.len() as f64 },
            penalty: penalty.map_or(scale, |penalty| penalty * scale * scale),
            kind,
            is_exclusive: is_unit && least == 0.0 && upper == 1.0 && has_upper && lower <= 1.0,
        })
    }

    #[inline(always)]
    pub fn violation(&self, activity: f64) -> f64 {
        let (short, over) = (self.lower - activity, activity - self.upper);
        let worse = if short > over { short } else { over };
        if worse > 0.0 { worse } else { 0.0 }
    }

    /// The bounds without the tolerance.
    #[inline(always)]
    pub fn stated(&self) -> [f64; 2] {
        let lower = self.lower + self.tolerance;
        [lower, (self.upper - self.tolerance).max(lower)]
    }

    /// The shift that takes `activity` to the nearest stated bound, if it lies outside.
    #[inline(always)]
    pub fn mending_shift(&self, activity: f64) -> f64 {
        let [lower, upper] = self.stated();
        activity.max(lower).min(upper) - activity
    }

    /// For a row of ±1: how the violation changes when the activity rises by 1.
    #[inline(always)]
    pub fn slope(&self, activity: f64) -> f64 {
        f64::from(i8::from(activity >= self.upper) - i8::from(activity < self.lower))
    }

    pub fn is_cached(&self) -> bool {
        matches!(self.kind, Kind::Conflict | Kind::Clause)
    }

    /// Or as good as one.
    pub fn is_equality(&self) -> bool {
        self.upper - self.lower < self.size
    }

    pub fn is_one_hot(&self) -> bool {
        self.is_exclusive && self.lower == 1.0
    }
}
