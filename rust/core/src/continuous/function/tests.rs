//! Which heating a pass gets, as the function itself sees it.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{Atoms, Function, Minimiser, Objective};
use crate::Result;
use crate::engine::{Settings, solve};

/// A rippled bowl, which notes the sizes of the batches that it is asked for.
struct Ripples {
    coupling: f64,
    batches: Arc<Mutex<Vec<usize>>>,
}

impl Objective for Ripples {
    fn evaluate(&self, x: &mut [f64], _: Option<&mut [f64]>) -> Result<f64> {
        let own: f64 = x.iter().map(|x| x * x - 5.0 * (4.0 * x).cos()).sum();
        Ok(own + self.coupling * x[0] * x[1])
    }

    fn evaluate_all(&self, points: Vec<Vec<f64>>) -> Result<Vec<f64>> {
        self.batches.lock().unwrap().push(points.len());
        points.into_iter().map(|mut point| self.evaluate(&mut point, None)).collect()
    }
}

/// The populations of CMA-ES in their order, and the energies of all heatings.
fn run(coupling: f64, settings: &Settings, parameters: Value) -> (Vec<usize>, Vec<f64>) {
    let batches = Arc::<Mutex<Vec<usize>>>::default();
    let ripples = Ripples { coupling, batches: batches.clone() };
    let function = Function::new(ripples, vec![3.0; 3], vec![(-5.0, 6.0); 3], Minimiser::Powell);
    let parameters = parameters.as_object().unwrap().clone();
    let outcome = solve(function.unwrap(), Settings { parameters, ..settings.clone() }).unwrap();
    let mut populations = batches.lock().unwrap().clone();
    populations.dedup();
    (populations, outcome.history.iter().map(|record| record.heated).collect())
}

fn limited() -> Settings {
    Settings { max_cycles: Some(500), ..Settings::default() }
}

#[test]
fn the_population_doubles_from_twice_the_usual_one() {
    // Hansen's default for three variables is 4 + ⌊3 ln 3⌋ = 7.
    assert_eq!(run(1.0, &limited(), json!({})).0[..3], [14, 28, 56]);
}

#[test]
fn a_separable_function_or_a_users_schedule_gets_no_cma_es() {
    assert!(run(0.0, &limited(), json!({})).0.is_empty());
    assert!(!run(0.0, &limited(), json!({"separability_test": false})).0.is_empty());
    assert!(run(1.0, &limited(), json!({"cma_es": false})).0.is_empty());
    let mut cold = limited();
    (cold.schedule.start, cold.schedule.heating_length) = (Some(0.0), Some(20));
    assert!(run(1.0, &cold, json!({})).0.is_empty());
}

#[test]
fn each_switch_changes_the_path() {
    let usual = run(1.0, &limited(), json!({"cma_es": false})).1;
    let switches = json!({
        "crossing": false, "transcription": false, "funnel_share": 0.0, "difference_share": 0.0,
    });
    for (name, value) in switches.as_object().unwrap() {
        assert_ne!(run(1.0, &limited(), json!({"cma_es": false, name: value})).1, usual, "{name}");
    }
}

#[test]
fn atoms_are_kicked_unless_a_temperature_is_given_even_if_that_is_zero() {
    let rises = |temperatures: &[f64]| {
        let (species, movable) = (vec![0; 2], vec![true; 2]);
        let atoms = Atoms { species, movable, periods: vec![], bond: 1.5, force_limit: 1e-3 };
        let ripples = Ripples { coupling: 0.0, batches: Arc::default() };
        let function = Function::of_atoms(ripples, vec![0.0, 0.0, 0.0, 1.5, 0.0, 0.0], atoms);
        let mut settings = Settings { max_cycles: Some(6), ..Settings::default() };
        settings.schedule.temperatures = temperatures.to_vec();
        let history = solve(function.unwrap(), settings).unwrap().history;
        assert_eq!(history.len(), 6);
        history.windows(2).filter(|two| two[1].heated > two[0].best).count()
    };
    assert_eq!((rises(&[]), rises(&[0.0])), (5, 0));
}
