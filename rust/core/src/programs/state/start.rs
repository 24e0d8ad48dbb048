//! The values of a new state.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::engine::{Origin, Rng};
use crate::programs::instance::Instance;

/// A constructed state is zero outside its one-hot groups. From there, the repair and the descent
/// are a greedy construction.
pub(in crate::programs) fn first_values(
    instance: &Instance,
    origin: Origin,
    rng: &mut Rng,
) -> Vec<i32> {
    let (mut values, is_random) = (vec![0; instance.size()], origin == Origin::Random);
    for variable in instance.ungrouped.iter().filter(|_| is_random).map(|&at| at as usize) {
        values[variable] = rng.random_range(0..=instance.variables[variable].range);
    }
    for (group, &row) in instance.group_rows.iter().enumerate() {
        if let Some(&(_, holder)) = instance.groups.of(group).choose(rng)
            && (is_random || instance.rows[row as usize].is_one_hot())
        {
            values[holder as usize] = 1;
        }
    }
    values
}
