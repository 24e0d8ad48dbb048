//! Thermal cycling as Möbius, Hoffmann and Schön describe it, without threads or storage. Time enters
//! only as the share of a budget that is gone.
//!
//! | the paper | here |
//! | --- | --- |
//! | heating and quenching are cyclically repeated | [`cycle`] |
//! | a heating is a short Metropolis run | [`ramp`] |
//! | the energy deposited in a cycle decreases gradually | [`cooling`] |
//! | several search processes lower the risk of failure | [`restart`] |
//! | until no further improvement can be found | [`stopping`] |
//! | simulated annealing, for comparison | [`annealing`] |
//!
//! [`calibration`] finds the first temperature, which the paper leaves to its reader.
//! [`slow_cycle`] is no part of the paper either: it serves problems that have no deep quench.
//!
//! [`worker`] calls the model for each of these steps, and remembers where one has paused.
//! `runtime::pass` applies them to the members of an archive, round by round.

mod adaptive_cooling;
pub mod annealing;
pub mod calibration;
pub mod cooling;
pub mod cycle;
pub mod member;
pub mod ramp;
pub mod restart;
pub mod shares;
pub mod slow_cycle;
pub mod stopping;
pub mod worker;
