//! A problem defined in Python.

use std::ffi::CStr;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use thermal_cycling::Result;
use thermal_cycling::custom::{Custom, Methods, Problem, State};
use thermal_cycling::engine::Sample;

use crate::bits::Bits;
use crate::bridge::Bridge;
use crate::errors::{carry, raise};
use crate::landscape::Landscape;
use crate::watch::beat_if_due;

type Object = Py<PyAny>;

/// The name under which NumPy takes a source of bits.
const BIT_GENERATOR: &CStr = c"BitGenerator";

/// A `thermal_cycling._problems.own.adapter.Adapter`. It copies whatever it hands to the user's
/// methods or takes from them.
struct Adapter {
    object: Object,
    methods: Methods,
}

pub fn methods_of(adapter: &Bound<'_, PyAny>) -> PyResult<Methods> {
    let has = |name| adapter.getattr(name)?.is_truthy();
    Ok(Methods {
        delta: has("has_delta")?,
        quench: has("has_quench")?,
        combine: has("has_combine")?,
    })
}

struct Scratch {
    seed: u64,
    /// NumPy's own generator, made when it is first needed.
    rng: Option<Object>,
    /// One on `Bits`, and their address. Once it is made, it serves for the moves.
    spreading: Option<(Object, usize)>,
    /// The move or neighbour that was proposed last.
    step: Option<Object>,
}

/// Calls a method of the adapter, and extracts what it returns.
macro_rules! call {
    ($adapter:expr, $name:literal, $arguments:expr) => {
        Python::attach(|py| {
            let answer = $adapter.object.bind(py).call_method1(intern!(py, $name), $arguments)?;
            answer.extract().map_err(PyErr::from)
        })
        .map_err(carry)
    };
}

/// A callback may end the run here, so this comes before work, never before a result is kept.
fn report_if_due() -> Result<()> {
    beat_if_due().map_err(carry)
}

impl Adapter {
    fn rng<'s>(&self, scratch: &'s mut Scratch) -> Result<&'s Object> {
        Ok(match &mut scratch.rng {
            Some(rng) => rng,
            empty => empty.insert(call!(self, "generator", (scratch.seed,))?),
        })
    }

    /// The generator keeps the capsule alive, and so the bits.
    fn spreading(&self, py: Python<'_>, seed: u64) -> PyResult<(Object, usize)> {
        let capsule = PyCapsule::new_with_value(py, Bits::new(!seed), BIT_GENERATOR)?;
        let bits = capsule.pointer_checked(Some(BIT_GENERATOR))?.cast::<Bits>().as_ptr();
        // SAFETY: the capsule holds `Bits`, and nobody else has it yet.
        unsafe { (*bits).address = bits as usize };
        let rng = self.object.call_method1(py, intern!(py, "generator_on"), (capsule, seed))?;
        Ok((rng, bits as usize))
    }
}

impl Problem for Adapter {
    type Solution = Object;
    type Scratch = Scratch;

    const MOVE_COST: u64 = 1_000_000;

    fn methods(&self) -> Methods {
        self.methods
    }

    fn scratch(&self, seed: u64) -> Scratch {
        Scratch { seed, rng: None, spreading: None, step: None }
    }

    fn start(&self, scratch: &mut Scratch) -> Result<Object> {
        let rng = self.rng(scratch)?;
        call!(self, "start", (rng,))
    }

    fn energy(&self, solution: &Object) -> Result<f64> {
        call!(self, "energy", (solution,))
    }

    fn copy(&self, solution: &Object) -> Result<Object> {
        call!(self, "copy", (solution,))
    }

    fn digest(&self, solution: &Object) -> Result<i64> {
        call!(self, "digest", (solution,))
    }

    fn spread(&self, place: Option<u64>, scratch: &mut Scratch) -> Result<()> {
        let (_, address) = match &mut scratch.spreading {
            Some(made) => made,
            none => {
                none.insert(Python::attach(|py| self.spreading(py, scratch.seed)).map_err(carry)?)
            }
        };
        // SAFETY: the scratch keeps the bits alive, and only the user's methods draw from them.
        unsafe { &mut *(*address as *mut Bits) }.spread(place);
        Ok(())
    }

    fn propose(&self, solution: &mut Object, energy: f64, scratch: &mut Scratch) -> Result<f64> {
        report_if_due()?;
        let rng = match &scratch.spreading {
            Some((rng, _)) => rng,
            None => self.rng(scratch)?,
        };
        let (after, step) = call!(self, "propose", (&*solution, energy, rng))?;
        scratch.step = Some(step);
        Ok(after)
    }

    fn accept(&self, solution: &mut Object, scratch: &mut Scratch) -> Result<()> {
        *solution = call!(self, "accept", (&*solution, scratch.step.take()))?;
        Ok(())
    }

    fn quench(&self, solution: &Object, scratch: &mut Scratch) -> Result<Object> {
        report_if_due()?;
        let rng = self.rng(scratch)?;
        call!(self, "quench", (solution, rng))
    }

    fn combine(
        &self,
        receiver: &Object,
        donor: &Object,
        scratch: &mut Scratch,
    ) -> Result<Option<Object>> {
        report_if_due()?;
        let rng = self.rng(scratch)?;
        call!(self, "combine", (receiver, donor, rng))
    }
}

impl Bridge for Custom<Adapter> {
    const CALLS_PYTHON: bool = true;

    fn export<'py>(&self, py: Python<'py>, state: &State<Object>) -> PyResult<Bound<'py, PyAny>> {
        Ok(state.solution().bind(py).clone())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<State<Object>>> {
        self.sample(raw.clone().unbind()).map_err(raise)
    }
}

/// The landscape of a problem with `size` degrees of freedom and about `neighbours` moves.
#[pyfunction]
pub fn custom_landscape(
    calls: Bound<'_, PyAny>,
    size: usize,
    neighbours: u32,
) -> PyResult<Landscape> {
    let adapter = Adapter { methods: methods_of(&calls)?, object: calls.unbind() };
    Ok(Landscape::new(Custom::new(adapter, size, neighbours)))
}
