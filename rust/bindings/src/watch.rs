//! Keeps Python informed while the core works: signals are heard, and a long slice has a pulse.

use std::cell::Cell;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use thermal_cycling::engine::Halt;

use crate::bridge::Bridge;

/// How soon Ctrl-C is heard.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(20);
/// Well within the second that is promised between callbacks, and longer than an ordinary slice.
const PULSE_INTERVAL: Duration = Duration::from_millis(300);

type Beat = Box<dyn Fn(Python<'_>) -> PyResult<()> + Send>;

/// A call into Python that is repeated on the calling thread for as long as a job lasts.
pub struct Pulse {
    beat: Beat,
    due: Instant,
}

impl Pulse {
    pub fn new(beat: impl Fn(Python<'_>) -> PyResult<()> + Send + 'static) -> Self {
        Self { beat: Box::new(beat), due: Instant::now() + PULSE_INTERVAL }
    }
}

thread_local! {
    /// The pulse of the innermost job that this thread is watching or doing.
    static PULSE: Cell<Option<Pulse>> = const { Cell::new(None) };
}

/// A model that calls Python has nobody watching it, and so calls this often itself.
pub fn beat_if_due() -> PyResult<()> {
    let Some(mut pulse) = PULSE.take() else { return Ok(()) };
    if Instant::now() >= pulse.due {
        Python::attach(&pulse.beat)?;
        pulse.due = Instant::now() + PULSE_INTERVAL;
    }
    PULSE.set(Some(pulse));
    Ok(())
}

/// Runs `job` without the GIL, and interrupts it when a signal handler or the pulse raises.
pub fn watch<M: Bridge, T: Send>(
    py: Python<'_>,
    halt: &Halt,
    pulse: Option<Pulse>,
    job: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let outer = PULSE.replace(pulse);
    let outcome = if M::CALLS_PYTHON { Ok(job()) } else { py.detach(|| wait_for(job, halt)) };
    PULSE.set(outer);
    outcome
}

fn wait_for<T: Send>(job: impl FnOnce() -> T + Send, halt: &Halt) -> PyResult<T> {
    std::thread::scope(|scope| {
        let (running, ended) = channel::<()>();
        let worker = scope.spawn(move || {
            let _running = running;
            job()
        });
        let mut heard = Ok(());
        while heard.is_ok() && ended.recv_timeout(SIGNAL_INTERVAL) == Err(RecvTimeoutError::Timeout)
        {
            heard = Python::attach(|py| py.check_signals())
                .and_then(|()| beat_if_due())
                .inspect_err(|_| halt.interrupt());
        }
        let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        heard.map(|()| outcome)
    })
}
