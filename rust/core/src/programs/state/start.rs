//! The values of a new state.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::engine::{Origin, Rng};
use crate::programs::instance::{Instance, WIDEST};

/// A constructed state is zero outside its one-hot groups. From there, the repair and the descent
/// are a greedy construction.
pub(in crate::programs) fn first_values(
    instance: &Instance,
    origin: Origin,
    rng: &mut Rng,
) -> Vec<f64> {
    let (mut values, is_random) = (vec![0.0; instance.size()], origin == Origin::Random);
    for variable in instance.ungrouped.iter().filter(|_| is_random).map(|&at| at as usize) {
        let domain = instance.domains[variable];
        let reach =
            if domain.width() < WIDEST { domain.magnitude() } else { domain.usual_magnitude() };
        let (lower, upper) = (domain.lower.max(-reach), domain.upper.min(reach));
        values[variable] = match domain.is_whole {
            true => rng.random_range(lower as i64..=upper as i64) as f64,
            false => rng.random_range(lower..=upper),
        };
    }
    for (group, &row) in instance.group_rows.iter().enumerate() {
        if let Some(&(_, holder)) = instance.groups.of(group).choose(rng)
            && (is_random || instance.rows[row as usize].is_one_hot())
        {
            values[holder as usize] = 1.0;
        }
    }
    values
}
