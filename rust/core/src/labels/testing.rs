//! What the tests of assignments and crystals share.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::engine::{Model, Settings, Solver};

/// A short run with these `fields`.
pub(super) fn settings(fields: &Value) -> Settings {
    let settings: Settings = serde_json::from_value(fields.clone()).unwrap();
    Settings { max_cycles: settings.max_cycles.or(Some(60)), ..settings }
}

/// Checks that each of the parameters in `switches` changes a tuned run, and none the paper's.
pub(super) fn assert_switches_act<M: Model>(model: &Arc<M>, switches: &Value) {
    let path = |recipe: &str, parameters: &Value| {
        let run = json!({"recipe": recipe, "parameters": parameters, "max_cycles": 300});
        let mut solver = Solver::new(model.clone(), settings(&run), None, 0.0).unwrap();
        solver.advance(f64::INFINITY).unwrap();
        let history = solver.store(0).unwrap().history;
        Vec::from_iter(history.iter().map(|it| [it.temperature, it.heated, it.quenched]))
    };
    let tuned = path("tuned", &json!({}));
    for (name, value) in switches.as_object().unwrap() {
        assert!(path("tuned", &json!({name: value})) != tuned, "{name} has no effect");
    }
    assert_eq!(path("paper", switches), path("paper", &json!({})));
}
