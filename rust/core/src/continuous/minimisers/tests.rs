use super::cma_es::{CmaEs, Sampled};
use super::lbfgs::{Descent, Lbfgs, Smooth};
use super::powell::{Plain, Powell, Sweeps};
use crate::engine::{Context, Halt};
use crate::{Error, Result};

/// A value and its gradient.
type Formula = fn(&[f64]) -> (f64, Vec<f64>);

/// A formula that counts its calls, and halts or fails after so many.
struct Counted {
    formula: Formula,
    calls: usize,
    halts_at: usize,
    fails_at: usize,
}

impl Counted {
    fn new(formula: Formula) -> Self {
        Self { formula, calls: 0, halts_at: usize::MAX, fails_at: usize::MAX }
    }

    fn call(&mut self, point: &[f64]) -> Result<(f64, Vec<f64>)> {
        self.calls += 1;
        if self.calls == self.fails_at {
            return Err(Error::invalid("failed"));
        }
        Ok((self.formula)(point))
    }
}

impl Smooth<f64> for Counted {
    fn evaluate(&mut self, point: &mut [f64], gradient: &mut [f64]) -> Result<f64> {
        let (value, slopes) = self.call(point)?;
        gradient.copy_from_slice(&slopes);
        Ok(value)
    }

    fn is_halted(&self) -> bool {
        self.calls >= self.halts_at
    }
}

impl Plain for Counted {
    fn value(&mut self, point: &mut [f64]) -> Result<f64> {
        let value = self.call(point)?.0;
        Ok(if value.is_nan() { f64::INFINITY } else { value })
    }

    fn is_halted(&self) -> bool {
        self.calls >= self.halts_at
    }
}

/// A minimiser, which is given a ceiling.
type Method = fn(&mut Counted, &mut [f64], f64) -> Result<f64>;
const METHODS: [Method; 2] = [lbfgs, powell];
const NO_CEILING: f64 = f64::INFINITY;

fn lbfgs(function: &mut Counted, point: &mut [f64], ceiling: f64) -> Result<f64> {
    let descent = Descent {
        inverse_curvature: 1.0,
        first_step: 1.0,
        longest_step: f64::MAX,
        precision: 1e-20,
        relative_precision: 0.0,
        noise: 0.0,
        ceiling,
        optimism: 10.0,
        most_steps: 10_000,
    };
    Lbfgs::new(8).minimise(function, point, descent)
}

fn powell(function: &mut Counted, point: &mut [f64], ceiling: f64) -> Result<f64> {
    let sweeps = Sweeps { first_step: 0.1, relative_precision: 0.0, precision: 1e-20, ceiling };
    let start = function.value(point)?;
    Powell::default().minimise(function, point, start, sweeps)
}

/// Its minimum is 0, where all variables are 1.
fn rosenbrock(x: &[f64]) -> (f64, Vec<f64>) {
    let (mut value, mut gradient) = (0.0, vec![0.0; x.len()]);
    for i in 1..x.len() {
        let (across, along) = (x[i] - x[i - 1] * x[i - 1], 1.0 - x[i - 1]);
        value += 100.0 * across * across + along * along;
        gradient[i] += 200.0 * across;
        gradient[i - 1] -= 400.0 * across * x[i - 1] + 2.0 * along;
    }
    (value, gradient)
}

/// The same minimum, with curvatures from 1 to a million along axes that a reflection has tilted.
fn ellipsoid(x: &[f64]) -> (f64, Vec<f64>) {
    let reflect = |v: Vec<f64>| -> Vec<f64> {
        let mean = v.iter().sum::<f64>() / v.len() as f64;
        v.iter().map(|part| part - 2.0 * mean).collect()
    };
    let y = reflect(x.iter().map(|x| x - 1.0).collect());
    let curvature = |axis: usize| 1e6f64.powf(axis as f64 / (x.len() - 1) as f64);
    let slopes: Vec<f64> = y.iter().enumerate().map(|(axis, y)| curvature(axis) * y).collect();
    (0.5 * y.iter().zip(&slopes).map(|(y, slope)| y * slope).sum::<f64>(), reflect(slopes))
}

/// The same minimum again, and NaN where a variable is negative.
fn logarithmic(x: &[f64]) -> (f64, Vec<f64>) {
    (x.iter().map(|x| x - 1.0 - x.ln()).sum(), x.iter().map(|x| 1.0 - x.recip()).collect())
}

/// Returns the evaluations that it took.
fn assert_finds_ones(method: Method, formula: Formula, start: &[f64]) -> usize {
    let (mut function, mut point) = (Counted::new(formula), start.to_vec());
    let value = method(&mut function, &mut point, NO_CEILING).unwrap();
    assert_eq!(value, formula(&point).0);
    assert!(point.iter().all(|x| (x - 1.0).abs() < 1e-5), "{point:?}");
    function.calls
}

#[test]
fn both_follow_rosenbrocks_valley() {
    // Steepest descent and search along the axes take many thousands of evaluations.
    assert!(assert_finds_ones(lbfgs, rosenbrock, &[-1.2, 1.0]) < 100);
    assert!(assert_finds_ones(powell, rosenbrock, &[-1.2, 1.0]) < 1000);
    for method in METHODS {
        assert_finds_ones(method, rosenbrock, &[0.0; 10]);
    }
}

#[test]
fn both_solve_an_ill_conditioned_quadratic() {
    // Without their memory they would take about as many steps as the condition number.
    let start = [3.0, -2.0, 0.5, 7.0, -1.0, 0.0];
    assert!(assert_finds_ones(lbfgs, ellipsoid, &start) < 1000);
    assert!(assert_finds_ones(powell, ellipsoid, &start) < 3000);
}

#[test]
fn both_stay_at_a_minimum() {
    for method in METHODS {
        assert!(assert_finds_ones(method, rosenbrock, &[1.0; 3]) < 200);
    }
}

#[test]
fn both_step_back_from_nan() {
    for method in METHODS {
        assert_finds_ones(method, logarithmic, &[30.0, 0.01, 5.0]);
    }
}

#[test]
fn both_end_at_once_where_all_is_nan() {
    for method in METHODS {
        let (mut function, mut point) = (Counted::new(logarithmic), [-5.0, -5.0]);
        assert!(!method(&mut function, &mut point, NO_CEILING).unwrap().is_finite());
        assert_eq!(point, [-5.0, -5.0]);
        assert!(function.calls < 10);
    }
}

#[test]
fn a_halt_ends_the_descent_on_a_point_with_its_value() {
    for (method, halts_at) in METHODS.into_iter().flat_map(|m| (1..30).map(move |at| (m, at))) {
        let (mut function, mut point) =
            (Counted { halts_at, ..Counted::new(rosenbrock) }, [-1.2, 1.0]);
        let value = method(&mut function, &mut point, NO_CEILING).unwrap();
        assert_eq!((function.calls, value), (halts_at, rosenbrock(&point).0));
        assert!(value <= 24.2);
    }
}

#[test]
fn an_error_passes_through() {
    for method in METHODS {
        let mut function = Counted { fails_at: 7, ..Counted::new(rosenbrock) };
        assert!(method(&mut function, &mut [-1.2, 1.0], NO_CEILING).is_err());
        assert_eq!(function.calls, 7);
    }
}

#[test]
fn a_ceiling_out_of_reach_cuts_the_descent_short() {
    for method in METHODS {
        let mut function = Counted::new(rosenbrock);
        method(&mut function, &mut [0.0; 10], -100.0).unwrap();
        assert!(5 * function.calls < assert_finds_ones(method, rosenbrock, &[0.0; 10]));
    }
}

/// An ellipsoid whose axes are the sums of the first variables, and span six powers of ten.
struct Skewed(usize);

impl Sampled for Skewed {
    fn values(&mut self, points: &mut [Vec<f64>]) -> Result<Vec<f64>> {
        self.0 += points.len();
        let axis = |point: &[f64], last: usize| point[..=last].iter().sum::<f64>() - 1.0;
        let term = |point: &[f64], last| 10f64.powi(last as i32) * axis(point, last).powi(2);
        Ok(points.iter().map(|point| (0..7).map(|last| term(point, last)).sum()).collect())
    }

    fn is_halted(&self) -> bool {
        false
    }
}

#[test]
fn cma_es_learns_a_skewed_shape_and_gives_up_above_its_ceiling() {
    let minimised = |ceiling| {
        let (mut function, mut rng) = (Skewed(0), Context::new(&[1], &Halt::never()).rng);
        let mut strategy = CmaEs::new(vec![3.0; 7], &[1.0; 7], 18);
        (strategy.minimise(&mut function, ceiling, &mut rng).unwrap().0, function.0)
    };
    let (point, evaluations) = minimised(f64::INFINITY);
    assert!((point[0] - 1.0).abs() < 1e-9 && point[1..].iter().all(|x| x.abs() < 1e-9));
    assert!(evaluations < 10_000 && minimised(-1e3).1 < evaluations / 2, "{evaluations}");
}
