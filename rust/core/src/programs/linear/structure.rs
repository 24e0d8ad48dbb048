//! What the operators need to know about a program's shape.

use crate::programs::instance::{Instance, Row};

/// At least this share of a logical program's coefficients is 1 or −1.
const UNIT_SHARE: f64 = 0.8;

pub(in crate::programs) struct Structure {
    /// Those of the rows, and one for each variable. Most work goes by them.
    pub entries: f64,
    /// Nominal nanoseconds for moving half of the variables and pricing every row.
    pub work_of_sweep: u64,
    pub has_whole: bool,
    /// Its rows count. It has only bits, or else slacks too and few costs, as a timetable has.
    pub is_logical: bool,
    /// It has real variables, and they are slacks, flows or times between whole numbers. They are
    /// then mostly whole themselves in the best states.
    pub has_whole_data: bool,
    /// Most variables are in several one-hot rows.
    pub is_exact_cover: bool,
    /// The bits y of rows like x₁ + x₂ + … ≤ M y, in order. They and a bit among the x have costs.
    pub switches: Vec<u32>,
    pub(super) disjunctions: Vec<Disjunction>,
}

/// A row like s − t + M y ≥ d, by which a bit y puts two times or places in order.
pub(super) struct Disjunction {
    pub bit: u32,
    pub ordered: [u32; 2],
}

impl Structure {
    pub fn of(instance: &Instance) -> Self {
        let domains = || instance.movable.iter().map(|&at| instance.domains[at as usize]);
        let mut switches: Vec<u32> =
            (0..instance.rows.len()).filter_map(|row| switch(instance, row)).collect();
        switches.sort_unstable();
        switches.dedup();
        Self {
            entries: (instance.members.total() + instance.size()) as f64,
            work_of_sweep: instance.work_of_sweep(),
            has_whole: domains().any(|domain| domain.is_whole),
            is_logical: is_logical(instance),
            has_whole_data: instance.has_reals && has_whole_data(instance),
            is_exact_cover: is_exact_cover(instance),
            switches,
            disjunctions: (0..instance.rows.len())
                .filter_map(|row| disjunction(instance, row))
                .collect(),
        }
    }
}

fn is_logical(instance: &Instance) -> bool {
    let all = || instance.movable.iter().map(|&at| at as usize);
    let mut others = all().filter(|&at| !instance.variables[at].is_bit).peekable();
    let costly = all().filter(|&at| instance.objective.linear[at] != 0.0).count();
    let has_few_costs = 2 * costly < instance.movable.len();
    let entries = (0..instance.rows.len()).flat_map(|row| instance.members.of(row));
    let units = entries.filter(|entry| entry.1.abs() == 1.0).count() as f64;
    units >= UNIT_SHARE * instance.members.total() as f64
        && (others.peek().is_none()
            || (has_few_costs && others.all(|at| instance.sums.of(at).len() <= 1)))
}

fn has_whole_data(instance: &Instance) -> bool {
    let is_whole = |number: f64| number.is_infinite() || (number - number.round()).abs() < 1e-9;
    let is_real = |at: u32| !instance.domains[at as usize].is_whole;
    let suits = |&(at, a): &(u32, f64)| if is_real(at) { a.abs() == 1.0 } else { is_whole(a) };
    let fits = |(at, row): (usize, &Row)| {
        let members = instance.members.of(at);
        !members.iter().any(|member| is_real(member.0))
            || (row.stated().into_iter().all(is_whole) && members.iter().all(suits))
    };
    instance.domains.iter().all(|it| it.lower.fract() == 0.0 && it.upper.fract() == 0.0)
        && instance.rows.iter().enumerate().all(fits)
}

fn is_exact_cover(instance: &Instance) -> bool {
    let mut counts = vec![0u8; instance.size()];
    for row in (0..instance.rows.len()).filter(|&row| instance.rows[row].is_one_hot()) {
        for &(at, _) in instance.members.of(row) {
            counts[at as usize] = counts[at as usize].saturating_add(1);
        }
    }
    2 * counts.iter().filter(|&&count| count > 1).count() > instance.movable.len()
}

fn switch(instance: &Instance, row: usize) -> Option<u32> {
    let sign = match instance.rows[row].stated() {
        [_, 0.0] => 1.0,
        [0.0, _] => -1.0,
        _ => return None,
    };
    let is_bit = |at: u32| instance.variables[at as usize].is_bit;
    let members = instance.members.of(row).iter();
    let mut against = members.clone().filter(|member| sign * member.1 < 0.0);
    let (Some(&(switch, _)), None) = (against.next(), against.next()) else { return None };
    let is_switched =
        |at: u32| at != switch && is_bit(at) && instance.objective.linear[at as usize] != 0.0;
    let is_costly = is_bit(switch) && instance.objective.linear[switch as usize] > 0.0;
    (is_costly && members.clone().any(|it| is_switched(it.0))).then_some(switch)
}

fn disjunction(instance: &Instance, row: usize) -> Option<Disjunction> {
    let mut members: [(u32, f64); 3] = instance.members.of(row).try_into().ok()?;
    let is_bit = |at: u32| instance.variables[at as usize].is_bit;
    members.sort_by_key(|member| is_bit(member.0));
    let [(first, a), (second, b), (bit, _)] = members;
    (is_bit(bit) && !is_bit(second) && a == -b)
        .then_some(Disjunction { bit, ordered: [first, second] })
}
