//! The engine on a model that shows what is asked of it.

use std::sync::{Arc, Mutex};

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::testing::assert_pauses_change_nothing;
use super::*;
use crate::{Error, Result};

/// What the engine has asked for.
#[derive(Default)]
struct Calls {
    origins: Vec<Origin>,
    heatings: Vec<Heating>,
    in_regions: usize,
    transcriptions: usize,
    combinings: usize,
}

/// A point on a line with a pit at every multiple of ten, each of its own depth. Heating and
/// quenching go a step at a time, and `steps` of them make a slice.
#[derive(Clone, Default)]
struct Pits {
    steps: Option<u64>,
    plan: Option<fn(&mut Plan)>,
    /// Every state has the same energy, so that no stage gains.
    is_flat: bool,
    calls: Arc<Mutex<Calls>>,
}

#[derive(Default, Serialize, Deserialize)]
struct Work {
    current: i64,
    parent: i64,
    ramp: Option<Ramp>,
    quench: Option<()>,
}

const PITS: i64 = 1000;

impl Pits {
    fn energy(&self, x: i64) -> f64 {
        let depth = (x.div_euclid(10) * 7919 + 500).rem_euclid(PITS);
        if self.is_flat { 0.0 } else { (depth + 100 * x.rem_euclid(10)) as f64 }
    }

    fn sample(&self, x: i64) -> Sample<i64> {
        Sample { state: x, energy: self.energy(x) }
    }

    fn pay_for_step(&self, context: &mut Context) {
        let slice = Settings::default().slice;
        context.meter.spend(self.steps.map_or(0, |steps| slice.div_ceil(steps)) as usize);
    }

    fn calls(&self) -> std::sync::MutexGuard<'_, Calls> {
        self.calls.lock().unwrap()
    }
}

impl Model for Pits {
    type State = i64;
    type Workspace = Work;
    type Survey = ();

    fn size(&self) -> usize {
        8
    }

    fn workspace(&self) -> Work {
        Work::default()
    }

    fn start(&self, work: &mut Work, origin: Origin, context: &mut Context) -> Result<f64> {
        self.calls().origins.push(origin);
        work.current = 10 * context.rng.random_range(0..PITS) + 9;
        Ok(self.energy(work.current))
    }

    fn load(&self, work: &mut Work, sample: &Sample<i64>, _: &mut Context) -> Result<()> {
        if sample.state == i64::MIN {
            return Err(Error::invalid("off the line"));
        }
        (work.current, work.parent) = (sample.state, sample.state);
        Ok(())
    }

    fn store(&self, work: &mut Work) -> Result<Sample<i64>> {
        Ok(self.sample(work.current))
    }

    fn heat(
        &self,
        work: &mut Work,
        heating: Heating,
        survey: Option<&()>,
        context: &mut Context,
    ) -> Result<f64> {
        self.calls().heatings.push(heating);
        self.calls().in_regions += usize::from(survey.is_some());
        let ramp = work.ramp.take().unwrap_or(Ramp::level(heating));
        work.ramp = ramp.run(context, |_, context| {
            self.pay_for_step(context);
            work.current += context.rng.random_range(-50..=50);
            Ok(Moved { attempts: 1, accepted: 1 })
        })?;
        Ok(self.energy(work.current))
    }

    fn quench(&self, work: &mut Work, _: Reach, context: &mut Context) -> Result<f64> {
        work.quench = context.steps((), |(), context| {
            if work.current % 10 == 0 {
                return Ok(Step::Done);
            }
            self.pay_for_step(context);
            work.current -= 1;
            Ok(Step::Again)
        })?;
        Ok(self.energy(work.current))
    }

    fn keep(&self, work: &mut Work) {
        work.parent = work.current;
    }

    fn revert(&self, work: &mut Work) {
        work.current = work.parent;
    }

    fn same(&self, a: &i64, b: &i64) -> bool {
        a == b
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            combine: Some(self),
            walk: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl Recipes for Pits {
    fn for_run(&self, _: &Settings) -> Result<Self> {
        Ok(self.clone())
    }

    fn plan(&self, pass: Pass) -> Plan {
        let mut plan = Plan::for_size(self.size(), pass.effort);
        self.plan.inspect(|change| change(&mut plan));
        plan
    }

    fn annealing(&self) -> Annealing {
        Annealing::for_size(self.size())
    }
}

impl Calibrate for Pits {
    fn temperature_scale(&self, _: &mut Work, _: f64, _: &mut Context) -> Result<f64> {
        Ok(1.0)
    }
}

impl Combine for Pits {
    fn transcribe(&self, _: &mut Work, energy: f64, _: &mut Context) -> Result<f64> {
        self.calls().transcriptions += 1;
        Ok(energy)
    }

    fn combine(
        &self,
        work: &mut Work,
        receiver: &Sample<i64>,
        donor: &Sample<i64>,
        _: &(),
        context: &mut Context,
    ) -> Result<Option<Sample<i64>>> {
        self.calls().combinings += 1;
        if work.quench.is_none() {
            work.current = (receiver.state + donor.state) / 2 + 7;
        }
        let is_lower = self.quench(work, Reach::Touched, context)? <= receiver.energy;
        is_lower.then(|| self.store(work)).transpose()
    }
}

impl Walk for Pits {
    fn walk(
        &self,
        work: &mut Work,
        temperature: f64,
        moves: std::ops::Range<u64>,
        rises: &mut Rises,
        context: &mut Context,
    ) -> Result<(f64, f64)> {
        self.calls().heatings.push(Heating::sweep(temperature, moves.end - moves.start));
        for _ in moves {
            let next = work.current + context.rng.random_range(-50..=50);
            let rise = self.energy(next) - self.energy(work.current);
            if rise > 0.0 {
                rises.add(rise);
            }
            if rise <= 0.0 || truncated_metropolis(rise, temperature, &mut context.rng) {
                work.current = next;
            }
            if self.energy(work.current) <= self.energy(work.parent) {
                self.keep(work);
            }
        }
        Ok((self.energy(work.current), self.energy(work.parent)))
    }
}

impl Resume for Pits {
    fn save(&self, work: &Work, snapshot: &mut Snapshot<i64>) -> Result<()> {
        snapshot.write(work)
    }

    fn restore(&self, work: &mut Work, reader: &mut SnapshotReader<i64>) -> Result<()> {
        reader.read().map(|saved| *work = saved)
    }
}

fn limited(cycles: u64) -> Settings {
    Settings { seed: 5, max_cycles: Some(cycles), ..Settings::default() }
}

fn slow() -> Pits {
    Pits { steps: Some(3), ..Pits::default() }
}

fn calls_under(settings: Settings) -> Calls {
    let model = Arc::new(Pits::default());
    solve::<Pits>(model.clone(), settings).unwrap();
    std::mem::take(&mut model.calls())
}

fn header_of(solver: &Solver<Pits>) -> serde_json::Value {
    serde_json::from_str(&solver.store(0).unwrap().header).unwrap()
}

/// All of an outcome but its times.
fn summary(outcome: &Outcome<i64>) -> (Vec<i64>, u64, Option<StopReason>) {
    (outcome.samples.iter().map(|it| it.state).collect(), outcome.cycles, outcome.stop_reason)
}

/// The temperatures at which one pass has a flat landscape heated.
fn stages(plan: fn(&mut Plan), schedule: Schedule) -> Vec<f64> {
    let model = Pits { plan: Some(plan), is_flat: true, ..Pits::default() };
    let schedule = Schedule { cycles_per_temperature: Some(1), ..schedule };
    let settings =
        Settings { schedule, archive_size: Some(1), restarts: false, ..Settings::default() };
    let model = Arc::new(model);
    solve::<Pits>(model.clone(), settings).unwrap();
    model.calls().heatings.iter().map(|heating| heating.temperature).collect()
}

#[test]
fn the_deepest_pit_is_found_with_or_without_slices() {
    for model in [Pits::default(), slow()] {
        let outcome = solve(model, limited(20_000)).unwrap();
        assert_eq!((outcome.samples[0].energy, outcome.cycles), (0.0, 20_000));
        assert!(outcome.samples.iter().all(|sample| sample.state % 10 == 0));
        assert!(outcome.history.iter().all(|record| record.quenched < PITS as f64));
    }
}

#[test]
fn a_late_archive_takes_no_more_states_unless_its_size_is_set() {
    let starts = |spent, archive_size| {
        let plan = |plan: &mut Plan| plan.archive.size = 9;
        let model = Arc::new(Pits { plan: Some(plan), ..Pits::default() });
        let settings = Settings { time_limit: Some(1e6), archive_size, ..Settings::default() };
        let mut solver = Solver::new(model.clone(), settings, None, spent).unwrap();
        while model.calls().heatings.is_empty() {
            solver.advance(0.0).unwrap();
        }
        model.calls().origins.len()
    };
    assert_eq!([starts(4e5, None), starts(6e5, None), starts(6e5, Some(9))], [9, 1, 9]);
}

#[test]
fn neither_threads_nor_pauses_change_the_result() {
    for (searches, target) in [(1, None), (3, None), (1, Some(10.0)), (2, Some(10.0))] {
        let settings = Settings { searches, target, ..limited(1503) };
        let unbroken = solve(slow(), settings.clone()).unwrap();
        assert_eq!(unbroken.stop_reason == Some(StopReason::Target), target.is_some());
        for threads in [1, 3] {
            let settings = Settings { threads, ..settings.clone() };
            let mut solver = Solver::new(Arc::new(slow()), settings, None, 0.0).unwrap();
            let mut pauses = 0;
            while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
                pauses += 1;
            }
            assert_eq!(summary(&solver.outcome()), summary(&unbroken));
            assert!(pauses > unbroken.cycles / searches as u64, "{pauses}");
        }
    }
}

#[test]
fn invocations_of_one_slice_make_up_an_unbroken_run() {
    let invocation = |spent| Solver::new(Arc::new(slow()), limited(400), None, spent).unwrap();
    let mut solver = invocation(0.0);
    while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
        // A slice that is halted at once must lose nothing either.
        solver.halt().interrupt();
        solver.advance(0.0).unwrap();
        let mut next = invocation(solver.halt().elapsed() + 1.0);
        next.resume(vec![solver.store(0).unwrap()], true).unwrap();
        solver = next;
    }
    let (resumed, unbroken) = (solver.outcome(), solve(slow(), limited(400)).unwrap());
    assert_eq!(summary(&resumed), summary(&unbroken));
    let untimed = |it: &Record| Record { elapsed: 0.0, ..*it };
    assert!(resumed.history.iter().map(untimed).eq(unbroken.history.iter().map(untimed)));
}

#[test]
fn a_paused_first_quench_has_an_answer_that_improves() {
    let mut solver = Solver::new(Arc::new(slow()), limited(100), None, 0.0).unwrap();
    let energies = [(); 2].map(|()| {
        solver.advance_or_pause(0.0, 0.0).unwrap();
        assert_eq!(solver.incumbent().read().0.unwrap().energy, solver.progress().0);
        solver.samples()[0].energy
    });
    assert_eq!((energies[0] - energies[1], solver.progress().1), (300.0, 0));
}

#[test]
fn each_switch_turns_off_its_acceleration_alone() {
    let seen = |calls: Calls| {
        let Calls { origins, in_regions, transcriptions, combinings, .. } = calls;
        [origins.len() > 2, in_regions > 0, transcriptions > 0, combinings > 0]
    };
    let on = limited(2000);
    assert_eq!(seen(calls_under(on.clone())), [true; 4]);
    let off = Settings { restarts: false, ..on.clone() };
    assert_eq!(seen(calls_under(off)), [false, true, true, true]);
    let off = Settings { sensible_regions: false, ..on.clone() };
    assert_eq!(seen(calls_under(off)), [true, false, true, true]);
    let off = Settings { combining: false, ..on };
    assert_eq!(seen(calls_under(off)), [true, true, false, false]);
}

#[test]
fn the_papers_recipe_starts_at_random() {
    for (recipe, origin) in [(Recipe::Paper, Origin::Random), (Recipe::Tuned, Origin::Constructed)]
    {
        let origins = calls_under(Settings { recipe, ..limited(2000) }).origins;
        assert!(origins.len() > 2 && origins.iter().all(|&each| each == origin));
    }
}

#[test]
fn a_users_schedule_is_obeyed_whatever_the_plan() {
    let plans: [fn(&mut Plan); 3] = [
        |plan| plan.cooling.stages = Stages::CoolWhenIdle(Patience::of(2)),
        |plan| plan.cooling.stages = Stages::CoolSteadily(Patience::of(2)),
        |plan| plan.cooling.stages = Stages::Counted(1),
    ];
    for plan in plans {
        let halving = Schedule { start: Some(64.0), cooling: Some(0.5), ..Schedule::default() };
        assert_eq!(stages(plan, halving), [64.0, 32.0, 16.0, 8.0, 4.0, 2.0]);
        let listed = Schedule { temperatures: vec![3.0, 5.0, 0.001], ..Schedule::default() };
        assert_eq!(stages(plan, listed), [3.0, 5.0, 0.001]);
    }
    let schedule = Schedule { heating_length: Some(7), ..Schedule::default() };
    let heatings = calls_under(Settings { schedule, ..limited(50) }).heatings;
    assert!(!heatings.is_empty() && heatings.iter().all(|heating| heating.accepted == 7));
}

#[test]
fn automatic_cooling_ends_at_the_plans_floor() {
    let plan = |plan: &mut Plan| {
        let stages = Stages::CoolWhenIdle(Patience::of(5));
        plan.cooling = Cooling { factor: 0.5, coldest: 0.2, stages, ..plan.cooling };
    };
    assert_eq!(stages(plan, Schedule::default()), [1.0, 0.5, 0.25, 0.2, 0.2]);
}

#[test]
fn the_temperature_falls_only_after_a_stage_without_gain() {
    let schedule = Schedule { cycles_per_temperature: Some(1), ..Schedule::default() };
    let settings =
        Settings { schedule, archive_size: Some(1), restarts: false, ..Settings::default() };
    let mut gains = 0;
    for seed in 0..10 {
        let history =
            solve(Pits::default(), Settings { seed, ..settings.clone() }).unwrap().history;
        for three in history.windows(3) {
            let has_gained = three[1].best < three[0].best;
            assert_eq!(three[2].temperature == three[1].temperature, has_gained);
            gains += usize::from(has_gained);
        }
    }
    assert!(gains > 5);
}

#[test]
fn annealing_cools_over_its_budget_and_ends_with_a_quench() {
    let outcome = solve(slow(), Settings { method: Method::Annealing, ..limited(102) }).unwrap();
    let temperatures: Vec<f64> = outcome.history.iter().map(|it| it.temperature).collect();
    assert_eq!((temperatures.len(), temperatures[1], temperatures[101]), (102, 1.0, 0.0));
    assert!((temperatures[51] - 0.02f64.sqrt()).abs() < 1e-12);
    assert!(outcome.history[101].quenched < PITS as f64);
}

#[test]
fn the_default_archive_grows_no_further_than_it_may() {
    let largest = |settings| {
        let mut solver = Solver::new(Arc::new(Pits::default()), settings, None, 0.0).unwrap();
        let sizes = std::iter::from_fn(|| {
            let has_ended = solver.advance(0.0).unwrap().is_some();
            (!has_ended).then(|| header_of(&solver)["archive"].as_array().unwrap().len())
        });
        sizes.max().unwrap()
    };
    assert!(largest(limited(5000)) >= 8);
    assert_eq!(largest(Settings { largest_archive: 3, ..limited(5000) }), 3);
}

#[test]
fn a_malformed_warm_start_is_an_error() {
    for sample in [Sample { state: i64::MIN, energy: 0.0 }, Sample { state: 0, energy: f64::NAN }] {
        assert!(quench(&slow(), &sample, &Halt::never()).is_err());
        assert!(Solver::new(Arc::new(slow()), limited(9), Some(sample), 0.0).is_err());
    }
}

#[test]
fn the_length_of_a_slice_has_no_effect() {
    for (searches, slice) in [(1, 1), (3, 1), (1, 500_000_000)] {
        let settings = Settings { searches, keep: Some(3), ..limited(1503) };
        assert!(assert_pauses_change_nothing(&Arc::new(slow()), &settings, slice) > 100);
    }
}

#[test]
fn a_step_whose_snapshot_does_not_fit_begins_again_and_loses_no_state() {
    let spoilers: [fn(&mut Vec<Vec<u8>>); 2] =
        [Vec::clear, |snapshots| snapshots.iter_mut().for_each(|bytes| bytes[1] ^= 1)];
    for (spoil, slices) in spoilers.into_iter().flat_map(|it| (1..40).map(move |at| (it, at))) {
        let new = || Solver::new(Arc::new(slow()), limited(30), None, 0.0).unwrap();
        let (mut first, mut second) = (new(), new());
        (0..slices).for_each(|_| _ = first.advance_or_pause(0.0, 0.0).unwrap());
        let mut stored = first.store(0).unwrap();
        spoil(&mut stored.snapshots);
        second.resume(vec![stored], true).unwrap();
        assert_eq!(second.progress(), first.progress());
        assert_eq!(second.advance(f64::INFINITY).unwrap(), Some(StopReason::MaxCycles));
        assert!(second.progress().0 <= first.progress().0);
        assert!(second.outcome().history.iter().all(|record| record.quenched < PITS as f64));
    }
}

#[test]
fn a_slow_cycle_cools_a_walk_and_ends_at_zero() {
    let plan = |plan: &mut Plan| {
        plan.archive.size = 1;
        plan.slow_cycle = Some(SlowCycle {
            moves: 20_000,
            most_effort: 1.0,
            quench: 0.05,
            hottest: 0.2,
            coldest: 0.001,
            moves_per_round: 200..=200,
            moves_per_cycle: 200,
            donors: 0,
        });
    };
    let model = Pits { plan: Some(plan), ..Pits::default() };
    let outcome = solve(model.clone(), limited(100)).unwrap();
    let temperatures: Vec<f64> = model.calls().heatings.iter().map(|it| it.temperature).collect();
    // The first segment only meets the rises from which the temperatures follow.
    assert!(temperatures[1..].is_sorted_by(|a, b| a >= b), "{temperatures:?}");
    assert!(temperatures[1] > 3.0 * temperatures[90] && temperatures[90] > 0.0);
    assert_eq!((temperatures.len(), temperatures[99]), (100, 0.0));
    assert!(outcome.samples[0].energy < PITS as f64 / 20.0);
}
