//! How the time is shared between the passes and a model's operators: by what each has lately gained.

use serde::{Deserialize, Serialize};

use crate::engine::operators::{Account, Operator, Report};

/// Whoever gains fastest gets so many more times its share for each recent gain, up to a limit.
const REWARD: f64 = 2.5;
const MOST_SUCCESSES: f64 = 2.0;
/// Gains fade with this power of the time spent, so that a run of any length remembers about its
/// last third.
const FADING: i32 = 3;
/// A rise of the bound counts for this share of a gain.
const WORTH_OF_BOUND: f64 = 0.1;

/// Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Shares {
    /// Of the operators, and last of the passes.
    accounts: Vec<Account>,
    standings: Vec<Standing>,
    /// No feasible state has a lower energy.
    bound: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Standing {
    /// Its seconds, each over the share that it had then. The one with the fewest is next.
    weighted_seconds: f64,
    /// These fade.
    gain: f64,
    successes: f64,
    seconds: f64,
}

/// What a turn, or a round of the passes, has brought.
pub struct Receipt {
    /// `None` stands for the passes.
    pub operator: Option<usize>,
    pub seconds: f64,
    /// As a share of what there was to gain.
    pub gain: f64,
    pub report: Report,
}

impl Shares {
    /// Makes room for so many `operators`, unless there is.
    pub fn open(&mut self, operators: usize) {
        self.accounts.resize_with(operators + 1, Account::default);
        self.standings.resize_with(operators + 1, Standing::default);
    }

    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    pub fn seconds(&self) -> f64 {
        self.accounts.iter().map(|account| account.seconds).sum()
    }

    /// The operators whose turn it is, for up to so many `threads`. There are none if it is the
    /// passes' turn, or if these have ended and all are exhausted.
    pub fn next(
        &self,
        operators: &[Operator],
        have_passes_ended: bool,
        threads: usize,
    ) -> Vec<usize> {
        // An operator whose turns are long waits until it has earned half of one.
        let due = |at: usize| {
            let ahead = operators.get(at).map_or(0.0, |it| self.mean_turn(operators, it.family));
            self.standings[at].weighted_seconds + ahead / 2.0 / self.share(operators, at)
        };
        let spent = self.seconds();
        let is_open = |&at: &usize| {
            let Operator { share, delay, .. } = operators[at];
            share > 0.0 && !self.accounts[at].is_exhausted && (delay <= spent || have_passes_ended)
        };
        let mut open: Vec<usize> = (0..operators.len()).filter(is_open).collect();
        open.sort_by(|&a, &b| due(a).total_cmp(&due(b)));
        if !have_passes_ended && open.first().is_some_and(|&at| due(at) > due(operators.len())) {
            return Vec::new();
        }
        let repeated = open.iter().filter(|&&at| !operators[at].is_single).cycle();
        open.iter().chain(repeated).take(threads).copied().collect()
    }

    /// Enters a turn, after which the lowest feasible energy is `best`.
    pub fn enter(&mut self, operators: &[Operator], receipt: &Receipt, best: Option<f64>) {
        let &Receipt { operator, seconds, mut gain, report } = receipt;
        let at = operator.unwrap_or(operators.len());
        if let (Some(old), Some(new), Some(best)) = (self.bound, report.bound, best)
            && old < new.min(best)
        {
            gain += WORTH_OF_BOUND * ((new - old) / (best - old)).min(1.0);
        }
        self.bound = self.bound.into_iter().chain(report.bound).reduce(f64::max);

        let (share, before) = (self.share(operators, at), self.seconds());
        let past = before / (before + seconds).max(f64::MIN_POSITIVE);
        for standing in &mut self.standings {
            standing.gain *= past.powi(FADING);
            standing.successes *= past;
            standing.seconds *= past.powi(FADING);
        }
        let (account, standing) = (&mut self.accounts[at], &mut self.standings[at]);
        account.turns += 1;
        account.seconds += seconds;
        account.level += report.level_change;
        account.is_exhausted |= report.is_exhausted;
        standing.weighted_seconds += seconds / share;
        standing.gain += gain;
        standing.successes += f64::from(gain > 0.0);
        standing.seconds += seconds;
    }

    fn mean_turn(&self, operators: &[Operator], family: usize) -> f64 {
        let own = operators.iter().zip(&self.accounts).filter(|(it, _)| it.family == family);
        let turns: u64 = own.clone().map(|(_, account)| account.turns).sum();
        own.map(|(_, account)| account.seconds).sum::<f64>() / turns.max(1) as f64
    }

    /// A family is rewarded for its best variant, and splits its share by the rewards of all.
    fn share(&self, operators: &[Operator], at: usize) -> f64 {
        let rate = |it: &Standing| it.gain / it.seconds.max(1e-9);
        let fastest = self.standings.iter().map(rate).fold(f64::MIN_POSITIVE, f64::max);
        // The root keeps one lucky turn from silencing all others.
        let merit = |it: &Standing| (rate(it) / fastest).sqrt() * it.successes.min(MOST_SUCCESSES);
        let reward = |at: usize| 1.0 + REWARD * merit(&self.standings[at]);
        let Some(own) = operators.get(at) else { return reward(at) };
        let is_variant =
            |&at: &usize| operators[at].family == own.family && operators[at].share > 0.0;
        let rewards = (0..operators.len()).filter(is_variant).map(reward);
        own.share * rewards.clone().fold(1.0, f64::max) * reward(at) / rewards.sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds of two operators and of the passes, if only the `gainer` gains.
    fn seconds_with(gainer: Option<usize>, delay: f64) -> Vec<f64> {
        let operator = |family, delay| Operator { share: 1.0, family, delay, is_single: false };
        let (operators, mut shares) = ([operator(0, 0.0), operator(1, delay)], Shares::default());
        shares.open(operators.len());
        for _ in 0..900 {
            let operator = shares.next(&operators, false, 1).first().copied();
            let gain = f64::from(operator.is_some() && operator == gainer) * 1e-3;
            let receipt = Receipt { operator, seconds: 1.0, gain, report: Report::default() };
            shares.enter(&operators, &receipt, None);
        }
        shares.accounts().iter().map(|account| account.seconds).collect()
    }

    #[test]
    fn time_goes_to_whoever_gains_but_nobody_starves() {
        assert!(seconds_with(None, 0.0).iter().all(|seconds| (seconds - 300.0).abs() <= 1.0));
        let seconds = seconds_with(Some(1), 0.0);
        assert!(seconds[1] > 600.0 && seconds[0].min(seconds[2]) > 100.0, "{seconds:?}");
    }

    #[test]
    fn an_operator_waits_for_its_delay_and_then_catches_up() {
        assert_eq!(seconds_with(None, 1000.0)[1], 0.0);
        assert!(seconds_with(None, 500.0)[1] > 290.0);
    }
}
