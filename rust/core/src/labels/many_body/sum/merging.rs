//! Makes one term of those that are on the same sites. In a small cell that is most of them.

use crate::labels::many_body::frame::Frame;
use crate::labels::many_body::terms::{Member, Term, Terms};

/// Terms of more than two sites stay apart if their joint table would have more entries.
const MOST_ENTRIES: usize = 1024;

/// The tables of the new terms are appended to `table`.
pub(super) fn merged(frame: &Frame, terms: &Terms, table: &mut Vec<f64>) -> Terms {
    let anchored = (frame.torus.cells() > 1).then(|| anchored(frame, terms));
    let mut all = Vec::from_iter(anchored.as_ref().unwrap_or(terms).iter());
    all.sort_by(|a, b| sites(a.members).cmp(sites(b.members)));
    let mut merged = Terms::default();
    for alike in all.chunk_by(|a, b| sites(a.members).eq(sites(b.members))) {
        let first = alike[0];
        let labels = sites(first.members).map(|site| frame.labels(site as usize));
        let entries = labels.fold(1, usize::saturating_mul);
        if alike.iter().all(|it| (it.entry, it.members) == (first.entry, first.members)) {
            merged.push(
                first.entry,
                alike.iter().map(|it| it.weight).sum(),
                first.members.iter().copied(),
            );
        } else if entries <= MOST_ENTRIES || first.members.len() <= 2 {
            let entry = table.len();
            table.resize(entry + entries, 0.0);
            alike.iter().for_each(|&term| add(frame, term, table, entry));
            let members = sites(first.members).scan(1, |next, site| {
                let stride = std::mem::replace(next, *next * frame.labels(site as usize) as i32);
                Some(Member { site, stride })
            });
            merged.push(entry, 1.0, members);
        } else {
            alike
                .iter()
                .for_each(|it| merged.push(it.entry, it.weight, it.members.iter().copied()));
        }
    }
    merged
}

fn sites(members: &[Member]) -> impl Iterator<Item = u32> {
    members.iter().map(|it| it.site)
}

/// Each term as that of its copies whose sites come first.
fn anchored(frame: &Frame, terms: &Terms) -> Terms {
    let mut anchored = Terms::default();
    for term in terms.iter() {
        let copies = term.members.iter().map(|anchor| {
            let step = frame.step_home(anchor.site);
            let moved =
                term.members.iter().map(|&it| Member { site: frame.moved(it.site, step), ..it });
            let mut members: Vec<Member> = moved.collect();
            members.sort_unstable();
            members
        });
        let first = copies.min_by(|a, b| sites(a).cmp(sites(b)));
        anchored.push(term.entry, term.weight, first.unwrap_or_default());
    }
    anchored
}

/// Adds a `term` to the end of the `table`, from `first` on. There its first label runs fastest.
fn add(frame: &Frame, term: Term, table: &mut [f64], first: usize) {
    for at in first..table.len() {
        let (mut rest, mut entry) = (at - first, term.entry);
        for member in term.members {
            let labels = frame.labels(member.site as usize);
            entry = entry.wrapping_add_signed((rest % labels) as isize * member.stride as isize);
            rest /= labels;
        }
        table[at] += term.weight * table[entry];
    }
}
