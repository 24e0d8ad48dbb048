//! The exact solver of linear programs, which Python provides.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::Result;
use thermal_cycling::engine::Halt;
use thermal_cycling::programs::{
    Algorithm, Answer, Domain, Job, Order, Solver, Status, Subproblem,
};

use crate::errors::carry;
use crate::watch::SIGNAL_INTERVAL;

type Floats<'py> = Bound<'py, PyArray1<f64>>;
type Values<'py> = Option<PyReadonlyArray1<'py, f64>>;

/// A function that makes a `Job` of `_problems/programs/highs.py`.
pub struct PythonSolver(pub Py<PyAny>);

struct PythonJob(Py<PyAny>);

impl Solver for PythonSolver {
    fn job(&self, problem: &Subproblem, algorithm: Algorithm, seed: u32) -> Result<Box<dyn Job>> {
        let Subproblem { costs, domains, rows } = problem;
        let members = || rows.iter().flat_map(|row| &row.members);
        let job = Python::attach(|py| {
            let (lower, upper) = bounds(py, domains);
            let variables = (
                PyArray1::from_slice(py, costs),
                lower,
                upper,
                PyArray1::from_iter(py, domains.iter().map(|domain| domain.is_whole)),
            );
            let rows = (
                PyArray1::from_iter(py, rows.iter().map(|row| row.members.len() as i32)),
                PyArray1::from_iter(py, members().map(|member| member.0 as i32)),
                PyArray1::from_iter(py, members().map(|member| member.1)),
                PyArray1::from_iter(py, rows.iter().map(|row| row.lower)),
                PyArray1::from_iter(py, rows.iter().map(|row| row.upper)),
            );
            self.0.call1(py, (variables, rows, format!("{algorithm:?}"), seed))
        });
        Ok(Box::new(PythonJob(job.map_err(carry)?)))
    }
}

impl Job for PythonJob {
    fn advance(&mut self, order: &Order, halt: &Halt) -> Result<Answer> {
        let &Order { domains, incumbent, cutoff, target, seconds, seconds_left, goes_on } = order;
        let answer = Python::attach(|py| {
            let (job, incumbent) =
                (self.0.bind(py), incumbent.map(|it| PyArray1::from_slice(py, it)));
            let bounds = domains.map(|it| bounds(py, it));
            job.call_method1(
                "advance",
                (bounds, incumbent, cutoff, target, seconds, seconds_left, goes_on),
            )?;
            // The solver may not look up for seconds, and is then left to end by itself.
            let interval = SIGNAL_INTERVAL.as_secs_f64();
            while !halt.is_due() && !job.call_method1("wait", (interval,))?.is_truthy()? {}
            answer_of(&job.call_method0("answer")?)
        });
        answer.map_err(carry)
    }
}

impl Drop for PythonJob {
    fn drop(&mut self) {
        Python::try_attach(|py| self.0.call_method0(py, "close").map(drop).ok());
    }
}

fn bounds<'py>(py: Python<'py>, domains: &[Domain]) -> (Floats<'py>, Floats<'py>) {
    let side = |of: fn(&Domain) -> f64| PyArray1::from_iter(py, domains.iter().map(of));
    (side(|domain| domain.lower), side(|domain| domain.upper))
}

fn answer_of(answer: &Bound<'_, PyAny>) -> PyResult<Answer> {
    let (status, values, prices, bound, nominal_seconds): (String, Values, Values, _, _) =
        answer.extract()?;
    let status = match status.as_str() {
        "open" => Status::Open,
        "optimal" => Status::Optimal,
        "infeasible" => Status::Infeasible,
        "failed" => Status::Failed,
        other => return Err(PyValueError::new_err(format!("no status {other:?}"))),
    };
    let [values, prices] = [values, prices].map(|it| it.map(|it| it.as_array().to_vec()));
    Ok(Answer { status, values, prices, bound, nominal_seconds })
}
