//! Inequalities that binary slack has turned into equalities.
//!
//! A slack bit is in one penalty and in nothing else, so its couplings spell out the whole row. The
//! bit that counts 2 gives itself away by having twice the field and couplings of the one that
//! counts 1.

use super::residual::{Link, Penalty, Residual, is_close};

/// Coefficients that are found by division are whole to within this.
const WHOLE: f64 = 1e-6;
/// A pair is first compared on so many couplings, which nearly all other pairs fail.
const FIRST_COMPARED: usize = 6;

/// A penalty, and the bits in it that can make up any shortfall up to their sum, the largest first.
pub(super) struct Inequality {
    pub penalty: Penalty,
    pub slack: Vec<Link>,
}

/// Finds such penalties, and takes them from `model`.
pub(super) fn extract(model: &mut Residual) -> Vec<Inequality> {
    let mut found = Vec::new();
    for one in 0..model.size() as u32 {
        let field = model.fields[one as usize];
        if field == 0.0 || model.halt.is_due() {
            continue;
        }
        let row = model.row(one as usize);
        let is_two = |&&(two, coupling): &&Link| {
            let is_double =
                |link: &Link| link.0 == two || is_close(model.get(two, link.0), 2.0 * link.1);
            coupling > 0.0
                && is_close(model.fields[two as usize], 2.0 * field)
                && row.iter().take(FIRST_COMPARED).all(is_double)
        };
        let inequality =
            row.iter().filter(is_two).find_map(|&(_, strength)| read(model, one, &row, strength));
        if let Some(inequality) = inequality {
            model.subtract(&inequality.penalty);
            found.push(inequality);
        }
    }
    found
}

/// The inequality in which the bit `one`, with the couplings `row`, is slack that counts 1.
fn read(model: &Residual, one: u32, row: &[Link], strength: f64) -> Option<Inequality> {
    let whole = |number: f64| Some(number.round()).filter(|it| (it - number).abs() < WHOLE);
    let coefficient = |&(site, coupling): &Link| {
        Some((site, whole(2.0 * coupling / strength).filter(|&a| a != 0.0)?))
    };
    let mut members: Vec<Link> = row.iter().map(coefficient).collect::<Option<_>>()?;
    members.insert(members.partition_point(|member| member.0 < one), (one, 1.0));
    let half = members.iter().map(|member| member.1).sum::<f64>() / 2.0;
    let total = whole(half - model.fields[one as usize] / strength)?;

    let is_pure = |&&(site, a): &&Link| {
        let others = members.iter().filter(|member| member.0 != site);
        let expected = others.map(|&(other, b)| (other, 0.5 * strength * (a * b)));
        // A bit that was in an earlier penalty only looks pure now.
        a > 0.0
            && !model.has_changed(site)
            && is_close(model.fields[site as usize], strength * (half - total) * a)
            && {
                let row = model.row(site as usize);
                row.len() + 1 == members.len()
                    && row.iter().zip(expected).all(|(x, y)| x.0 == y.0 && is_close(x.1, y.1))
            }
    };
    let mut slack: Vec<Link> = members.iter().filter(is_pure).copied().collect();
    slack.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut reach = 0.0;
    slack.retain(|&(_, a)| {
        let leaves_no_gap = a <= reach + 1.0;
        reach += if leaves_no_gap { a } else { 0.0 };
        leaves_no_gap
    });
    slack.reverse();
    let is_inequality = (2..members.len()).contains(&slack.len());
    is_inequality.then_some(Inequality { penalty: Penalty { members, total, strength }, slack })
}
