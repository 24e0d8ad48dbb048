//! The least order that whole numbers allow. It often is the optimum, and then ends the search.

use super::feature::Feature;
use crate::differences::clusters;

/// The most nodes of the search for one group of features.
const MOST_NODES: usize = 100_000;

/// In every state, the counts of some `features`, each times its factor, add up to `total`.
#[derive(Clone, Debug)]
pub struct Rule {
    /// The number and the factor of each.
    pub features: Vec<(usize, u32)>,
    /// Their sum.
    pub total: f64,
}

/// A lower bound on the energy, and counts that have it or come near.
pub(super) fn lowest(features: &[Feature], rules: &[Rule]) -> (f64, Vec<f64>) {
    let mut rules_of = vec![Vec::new(); features.len()];
    for (number, rule) in rules.iter().enumerate() {
        rule.features
            .iter()
            .for_each(|&(feature, factor)| rules_of[feature].push((number, f64::from(factor))));
    }
    let mut aims = Vec::from_iter(features.iter().map(Feature::nearest));
    let mut bound: f64 = features.iter().map(|it| it.cost(it.nearest())).sum();
    let mut is_ruled = Vec::from_iter(rules_of.iter().map(|it| !it.is_empty()));
    let groups = clusters(&mut is_ruled, |feature, link| {
        rules_of[feature].iter().flat_map(|it| &rules[it.0].features).for_each(|it| link(it.0));
    });
    let left = Vec::from_iter(rules.iter().map(|rule| (rule.total, rule.features.len())));
    for mut group in groups {
        group.sort_unstable();
        let counts = vec![0.0; group.len()];
        let mut search = Search {
            features,
            rules_of: &rules_of,
            group: &group,
            left: left.clone(),
            counts,
            best: None,
            ceiling: 0.0,
            nodes: 0,
        };
        bound += search.least_extra();
        group
            .iter()
            .zip(search.best.unwrap_or_default())
            .for_each(|(&feature, count)| aims[feature] = count);
    }
    (bound, aims)
}

/// Branch-and-bound over the counts of a `group` of features. Costs are those beyond the nearest counts'.
struct Search<'a> {
    features: &'a [Feature],
    rules_of: &'a [Vec<(usize, f64)>],
    group: &'a [usize],
    /// For each rule, what is left of its total, and of its features.
    left: Vec<(f64, usize)>,
    counts: Vec<f64>,
    best: Option<Vec<f64>>,
    ceiling: f64,
    nodes: usize,
}

impl Search<'_> {
    /// Doubles the ceiling until some counts are below it, and returns what is proved by then.
    fn least_extra(&mut self) -> f64 {
        let weights = self.group.iter().map(|&it| self.features[it].weight);
        let (mut proved, mut next) = (0.0, 0.5 * weights.fold(f64::INFINITY, f64::min));
        while self.best.is_none() && next.is_finite() {
            self.ceiling = next;
            self.descend(0, 0.0);
            if self.nodes > MOST_NODES {
                break;
            }
            (proved, next) = (self.ceiling, 1.5 * next);
        }
        proved
    }

    fn descend(&mut self, level: usize, cost: f64) {
        self.nodes += 1;
        let Some(&number) = self.group.get(level) else {
            (self.best, self.ceiling) = (Some(self.counts.clone()), cost);
            return;
        };
        let (feature, rules) = (&self.features[number], &self.rules_of[number]);
        let step = f64::from(feature.step);
        let ending = rules.iter().filter(|it| self.left[it.0].1 == 1);
        let mut forced = ending.map(|&(rule, factor)| self.left[rule].0 / factor);
        if let Some(count) = forced.next() {
            if count % step == 0.0 && forced.all(|it| it == count) {
                self.try_count(level, count, cost);
            }
            return;
        }
        let nearest = feature.nearest();
        for (mut count, step) in [(nearest, step), (nearest - step, -step)] {
            while self.try_count(level, count, cost) {
                count += step;
            }
        }
    }

    /// Returns whether the `count` was worth a try.
    fn try_count(&mut self, level: usize, count: f64, cost: f64) -> bool {
        let (feature, rules) =
            (&self.features[self.group[level]], &self.rules_of[self.group[level]]);
        let cost = cost + feature.cost(count) - feature.cost(feature.nearest());
        if count < 0.0 || cost >= self.ceiling * (1.0 - 1e-12) || self.nodes > MOST_NODES {
            return false;
        }
        self.counts[level] = count;
        for &(rule, factor) in rules {
            self.left[rule] = (self.left[rule].0 - factor * count, self.left[rule].1 - 1);
        }
        self.descend(level + 1, cost);
        for &(rule, factor) in rules {
            self.left[rule] = (self.left[rule].0 + factor * count, self.left[rule].1 + 1);
        }
        true
    }
}
