//! The terms of a problem.

/// A site of a term. Each step of its label moves so far in the term's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    /// Any site of the supercell.
    pub site: u32,
    /// With equal strides, a term of any order needs only an entry for each sum of its labels.
    pub stride: i32,
}

/// `weight` times the table's entry at `entry + Σ stride × label`.
#[derive(Clone, Copy)]
pub(super) struct Term<'a> {
    pub entry: usize,
    pub weight: f64,
    /// Different sites, in their order.
    pub members: &'a [Member],
}

/// The terms of one primitive cell. Every other cell has their copies.
#[derive(Clone, Default)]
pub struct Terms {
    /// Each term's entry and weight, and the end of its members.
    heads: Vec<(usize, f64, usize)>,
    members: Vec<Member>,
}

impl Terms {
    /// Adds a term. A site may be in it several times, as it is where a cell is thin.
    pub fn push(&mut self, entry: usize, weight: f64, members: impl IntoIterator<Item = Member>) {
        let first = self.members.len();
        self.members.extend(members);
        self.members[first..].sort_unstable();
        let mut end = first;
        for at in first..self.members.len() {
            let member = self.members[at];
            match self.members[first..end].last_mut() {
                Some(last) if last.site == member.site => last.stride += member.stride,
                _ => (self.members[end], end) = (member, end + 1),
            }
            end -= usize::from(self.members[end - 1].stride == 0);
        }
        self.members.truncate(end);
        self.heads.push((entry, weight, end));
    }

    pub(super) fn len(&self) -> usize {
        self.heads.len()
    }

    pub(super) fn get(&self, index: usize) -> Term<'_> {
        let (entry, weight, end) = self.heads[index];
        let first = index.checked_sub(1).map_or(0, |before| self.heads[before].2);
        Term { entry, weight, members: &self.members[first..end] }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Term<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }
}
