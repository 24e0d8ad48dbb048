//! A problem whose methods numba has compiled. The other side is
//! `_problems/own/compiled/entries.py`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ptr::null_mut;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::custom::{Custom, Methods, Problem, State, rehearse};
use thermal_cycling::engine::Sample;
use thermal_cycling::{Error, Result};

use crate::bits::Bits;
use crate::bridge::Bridge;
use crate::custom::methods_of;
use crate::errors::{carry, raise};
use crate::landscape::Landscape;

/// The bytes of an array, aligned for any number.
type Words = Vec<u64>;

/// Takes the problem's data, the random numbers, a solution, a move or second solution, and the
/// place for a value. Returns one of the statuses.
type Function = unsafe extern "C" fn(usize, *mut Bits, *mut u64, *mut u64, *mut f64) -> i32;

const DONE: i32 = 0;
const NO_CHILD: i32 = 1;

/// The entries, in the order of `CALLED`.
#[derive(Clone, Copy)]
enum Entry {
    Start,
    Evaluate,
    /// Makes a random move in place.
    Neighbour,
    /// Draws a move, stores it, and returns its delta.
    Propose,
    Apply,
    Quench,
    Combine,
}

/// The attributes of a `Native`.
#[derive(FromPyObject)]
struct Layout {
    /// The addresses of entries that check their indices, and of those for the search.
    checked: [usize; 7],
    hasty: [usize; 7],
    data: usize,
    solution_words: usize,
    move_words: usize,
    sign: f64,
}

struct Compiled {
    /// The `Native`. It keeps the code and the data alive, and turns words into arrays and back.
    native: Py<PyAny>,
    layout: Layout,
    methods: Methods,
}

struct Scratch {
    bits: Bits,
    step: Words,
    neighbour: Words,
    /// The last proposal is the neighbour, and not the step.
    is_made: bool,
}

impl Compiled {
    /// The status and the value. `second` must be a solution or a move, as the entry has it.
    #[inline]
    fn call(&self, entry: Entry, bits: *mut Bits, first: *mut u64, second: *mut u64) -> (i32, f64) {
        self.call_at(self.layout.hasty[entry as usize], bits, first, second)
    }

    #[inline]
    fn call_at(
        &self,
        address: usize,
        bits: *mut Bits,
        first: *mut u64,
        second: *mut u64,
    ) -> (i32, f64) {
        let mut value = 0.0;
        // SAFETY: `Native` gives a live function of this type for each method that the problem has,
        // and no other is called. All buffers have the layout's sizes. As ever in numba, a user's
        // function that checks no indices is trusted to keep within them.
        let status = unsafe {
            let function = std::mem::transmute::<usize, Function>(address);
            function(self.layout.data, bits, first, second, &mut value)
        };
        (status, self.layout.sign * value)
    }

    /// Calls an entry that makes a new solution from a copy of `given`.
    fn derive(
        &self,
        entry: Entry,
        given: [&Words; 2],
        scratch: &mut Scratch,
    ) -> Result<Option<Words>> {
        let [mut first, mut second] = given.map(Clone::clone);
        match self.call(entry, &mut scratch.bits, first.as_mut_ptr(), second.as_mut_ptr()) {
            (DONE, _) => Ok(Some(first)),
            (NO_CHILD, _) => Ok(None),
            outcome => Err(self.failure(entry, outcome, given)),
        }
    }

    /// The value of a call, if it is an energy or a change of one.
    #[inline]
    fn value_of(&self, entry: Entry, outcome: (i32, f64), given: &Words) -> Result<f64> {
        match outcome {
            (DONE, value) if value > f64::NEG_INFINITY => Ok(value),
            _ => Err(self.failure(entry, outcome, [given; 2])),
        }
    }

    /// Compiled code cannot tell what went wrong, so Python tries the same.
    #[cold]
    fn failure(&self, entry: Entry, (status, value): (i32, f64), given: [&Words; 2]) -> Error {
        Python::attach(|py| {
            let given = given.map(|words| PyArray1::from_slice(py, words));
            let arguments = (entry as usize, status, self.layout.sign * value, given);
            let explained = self.native.bind(py).call_method1("explain", arguments);
            carry(explained.map_or_else(|error| error, PyErr::from_value))
        })
    }
}

impl Problem for Compiled {
    type Solution = Words;
    type Scratch = Scratch;

    const MOVE_COST: u64 = 4_000;
    const PROPOSES_UNCHECKED: bool = true;

    fn methods(&self) -> Methods {
        self.methods
    }

    fn scratch(&self, seed: u64) -> Scratch {
        let step = vec![0; self.layout.move_words];
        Scratch { bits: Bits::new(seed), step, neighbour: Vec::new(), is_made: false }
    }

    fn start(&self, scratch: &mut Scratch) -> Result<Words> {
        let empty = vec![0; self.layout.solution_words];
        Ok(self.derive(Entry::Start, [&empty; 2], scratch)?.unwrap_or(empty))
    }

    fn energy(&self, solution: &Words) -> Result<f64> {
        // The entry sees the solution as a read-only array.
        let (address, first) = (self.layout.checked[Entry::Evaluate as usize], solution.as_ptr());
        let outcome = self.call_at(address, null_mut(), first.cast_mut(), null_mut());
        self.value_of(Entry::Evaluate, outcome, solution)
    }

    fn copy(&self, solution: &Words) -> Result<Words> {
        Ok(solution.clone())
    }

    fn digest(&self, solution: &Words) -> Result<i64> {
        let mut hasher = DefaultHasher::new();
        solution.hash(&mut hasher);
        Ok(hasher.finish() as i64)
    }

    fn spread(&self, place: Option<u64>, scratch: &mut Scratch) -> Result<()> {
        scratch.bits.spread(place);
        Ok(())
    }

    #[inline]
    fn propose(&self, solution: &mut Words, energy: f64, scratch: &mut Scratch) -> Result<f64> {
        let Scratch { bits, step, neighbour, is_made } = scratch;
        *is_made = !self.methods.delta || energy == f64::INFINITY;
        if !*is_made {
            let outcome = self.call(Entry::Propose, bits, solution.as_mut_ptr(), step.as_mut_ptr());
            return Ok(energy + self.value_of(Entry::Propose, outcome, solution)?);
        }
        neighbour.clone_from(solution);
        let outcome = self.call(Entry::Neighbour, bits, neighbour.as_mut_ptr(), null_mut());
        self.value_of(Entry::Neighbour, outcome, solution)?;
        let outcome = self.call(Entry::Evaluate, null_mut(), neighbour.as_mut_ptr(), null_mut());
        self.value_of(Entry::Evaluate, outcome, neighbour)
    }

    #[inline]
    fn accept(&self, solution: &mut Words, scratch: &mut Scratch) -> Result<()> {
        if scratch.is_made {
            std::mem::swap(solution, &mut scratch.neighbour);
            return Ok(());
        }
        let step = scratch.step.as_mut_ptr();
        let outcome = self.call(Entry::Apply, null_mut(), solution.as_mut_ptr(), step);
        self.value_of(Entry::Apply, outcome, solution).map(drop)
    }

    fn quench(&self, solution: &Words, scratch: &mut Scratch) -> Result<Words> {
        let quenched = self.derive(Entry::Quench, [solution; 2], scratch)?;
        Ok(quenched.unwrap_or_else(|| solution.clone()))
    }

    fn combine(
        &self,
        receiver: &Words,
        donor: &Words,
        scratch: &mut Scratch,
    ) -> Result<Option<Words>> {
        self.derive(Entry::Combine, [receiver, donor], scratch)
    }
}

impl Bridge for Custom<Compiled> {
    fn export<'py>(&self, py: Python<'py>, state: &State<Words>) -> PyResult<Bound<'py, PyAny>> {
        let words = PyArray1::from_slice(py, state.solution());
        self.problem().native.bind(py).call_method1("array_of", (words,))
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<State<Words>>> {
        self.sample(words_of(self.problem(), raw)?).map_err(raise)
    }
}

fn words_of(problem: &Compiled, raw: &Bound<'_, PyAny>) -> PyResult<Words> {
    let words = problem.native.bind(raw.py()).call_method1("words_of", (raw,))?;
    let words = words.extract::<PyReadonlyArray1<u64>>()?.as_array().to_vec();
    let fits = words.len() == problem.layout.solution_words;
    fits.then_some(words).ok_or_else(|| PyValueError::new_err("the solution has another size"))
}

fn compiled(native: &Bound<'_, PyAny>) -> PyResult<Compiled> {
    let (layout, methods) = (native.extract()?, methods_of(&native.getattr("adapter")?)?);
    Ok(Compiled { native: native.clone().unbind(), layout, methods })
}

/// The energy of a solution, by the compiled `evaluate`.
#[pyfunction]
pub fn compiled_energy(native: &Bound<'_, PyAny>, raw: &Bound<'_, PyAny>) -> PyResult<f64> {
    let problem = compiled(native)?;
    problem.energy(&words_of(&problem, raw)?).map_err(raise)
}

/// Tries the methods with their indices checked.
#[pyfunction]
pub fn rehearse_compiled(native: &Bound<'_, PyAny>) -> PyResult<()> {
    let mut problem = compiled(native)?;
    problem.layout.hasty = problem.layout.checked;
    native.py().detach(|| rehearse(&problem)).map_err(raise)
}

/// Like `custom_landscape`.
#[pyfunction]
pub fn compiled_landscape(
    native: &Bound<'_, PyAny>,
    size: usize,
    neighbours: u32,
) -> PyResult<Landscape> {
    Ok(Landscape::new(Custom::new(compiled(native)?, size, neighbours)))
}
