//! All sets of one size among some sites, each with the sum of its members' keys.

/// A set has a byte for the place of each member.
pub(super) const MOST_MEMBERS: usize = size_of::<u64>();
pub(super) const MOST_SITES: usize = 256;

pub(super) struct Sets {
    keys: Vec<u32>,
    members: Vec<u64>,
}

impl Sets {
    /// Those of this `size` among sites with these `keys`.
    pub fn new(keys: &[u32], size: usize) -> Self {
        let mut smaller = Self { keys: vec![0], members: vec![0] };
        for own in 1..=size {
            let places = own - 1..keys.len() - (size - own);
            let all = subsets(places.end, own) as usize;
            let mut sets = Self { keys: Vec::with_capacity(all), members: Vec::with_capacity(all) };
            for place in places {
                // The sets of the earlier sites come first.
                let earlier = subsets(place, own - 1) as usize;
                sets.keys.extend(
                    smaller.keys[..earlier].iter().map(|key| key.wrapping_add(keys[place])),
                );
                sets.members
                    .extend(smaller.members[..earlier].iter().map(|set| set << 8 | place as u64));
            }
            smaller = sets;
        }
        smaller
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// Pairs of one of these and one of the `others`, whose keys have this `difference`.
    ///
    /// Of the sets in one bucket of the table only the last is kept, which loses few and needs no branch.
    pub fn matches(&self, others: &Self, difference: u32) -> Vec<[u64; 2]> {
        let bits = (2 * self.len()).next_power_of_two().ilog2();
        let bucket = |key: u32| (key >> (u32::BITS - bits)) as usize;
        let mut table = vec![0u32; 1 << bits];
        self.keys.iter().zip(0..).for_each(|(&key, at)| table[bucket(key)] = at);
        let all = others.keys.iter().zip(&others.members).filter_map(|(key, &set)| {
            let key = key.wrapping_add(difference);
            let at = table[bucket(key)] as usize;
            (self.keys[at] == key).then(|| [self.members[at], set])
        });
        all.collect()
    }
}

/// The places of those in a `set` of this `size`.
pub(super) fn members(set: u64, size: usize) -> impl Iterator<Item = usize> {
    set.to_le_bytes().into_iter().take(size).map(usize::from)
}

/// The binomial coefficient.
pub(super) fn subsets(all: usize, size: usize) -> u64 {
    (0..size as u64).fold(1, |ways, at| ways * (all as u64 - at) / (at + 1))
}
