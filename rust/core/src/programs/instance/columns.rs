//! The rows as each variable sees them.

use super::rows::{Kind, Row};
use crate::lists::Lists;

/// A variable's part in a row.
#[derive(Clone, Copy, Default)]
pub(in crate::programs) struct Entry {
    pub row: u32,
    /// Among the row's members.
    pub place: u32,
    pub coefficient: f64,
}

/// A row that is broken if a variable has the value `own` and the `other` one has `theirs`.
#[derive(Clone, Copy, Default)]
pub(in crate::programs) struct Conflict {
    pub other: u32,
    pub row: u32,
    pub own: bool,
    pub theirs: bool,
}

/// For each variable, its parts in the rows of one `kind`.
pub(super) fn entries(
    size: usize,
    rows: &[Row],
    members: &Lists<(u32, f64)>,
    kind: Kind,
) -> Lists<Entry> {
    let entries = (0..rows.len()).filter(|&row| rows[row].kind == kind).flat_map(|row| {
        members.of(row).iter().zip(0..).map(move |(&(variable, coefficient), place)| {
            (variable as usize, Entry { row: row as u32, place, coefficient })
        })
    });
    Lists::new(size, entries)
}

/// For each variable its conflicts, sorted by the other variable.
pub(super) fn conflicts(size: usize, rows: &[Row], members: &Lists<(u32, f64)>) -> Lists<Conflict> {
    let mut all = Vec::new();
    for row in (0..rows.len()).filter(|&row| rows[row].kind == Kind::Conflict) {
        let is_bad_on = |coefficient: f64| (coefficient > 0.0) == rows[row].upper.is_finite();
        let [first, second] = [0, 1].map(|place| members.of(row)[place]);
        for [(variable, a), (other, b)] in [[first, second], [second, first]] {
            let (own, theirs) = (is_bad_on(a), is_bad_on(b));
            all.push((variable as usize, Conflict { other, row: row as u32, own, theirs }));
        }
    }
    all.sort_by_key(|(_, conflict)| conflict.other);
    Lists::new(size, all.into_iter())
}
