//! Tries all of the user's methods, so that a mistake shows before a search.

use super::problem::Problem;
use super::state::Point;
use super::walker::Generator;
use super::{heating, quench};
use crate::Result;
use crate::engine::{Context, Halt, Heating, Ramp};

/// Moves after each of which the delta is checked.
const RECOUNTED: usize = 30;
/// The moves of a random walk, and then of a descent.
const MOVES: u64 = 30_000;
/// Each of the three ends after this time at the latest.
const SECONDS: f64 = 0.1;

/// Returns the first error that a method of `problem` gives, or that its delta shows.
pub fn rehearse<P: Problem>(problem: &P) -> Result<()> {
    let (generator, halt) = (&mut Generator::new(), Halt::never());
    let context = &mut Context::new(&[], &halt);
    let first = Point::scored(problem, problem.start(generator.get(problem, context))?)?;
    let point = &mut first.clone();
    let ramp = |temperature, moves| Ramp::level(Heating::sweep(temperature, moves));
    for _ in (0..RECOUNTED).take_while(|&done| done == 0 || halt.elapsed() <= SECONDS) {
        heating::heat(problem, point, generator, ramp(f64::INFINITY, 1), context)?;
        point.recount(problem)?;
    }
    let scratch = generator.get(problem, context);
    if problem.methods().quench {
        quench::by_user(problem, point, scratch, context)?;
    }
    if problem.methods().combine
        && let Some(child) = problem.combine(&point.solution, &first.solution, scratch)?
    {
        problem.energy(&child)?;
    }
    for temperature in [f64::INFINITY, 0.0] {
        let halt = Halt::new(0.0, Some(SECONDS));
        let context = &mut Context::new(&[], &halt);
        heating::heat(problem, point, generator, ramp(temperature, MOVES), context)?;
        point.recount(problem)?;
    }
    Ok(())
}
