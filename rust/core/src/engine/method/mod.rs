//! Thermal cycling as Möbius, Hoffmann and Schön describe it, without threads or books. Time enters
//! only as the share of a budget that is gone.
//!
//! | the paper | here |
//! | --- | --- |
//! | heating and quenching are cyclically repeated | [`cycle`] |
//! | the energy deposited in a cycle decreases gradually | [`cooling`] |
//! | several search processes lower the risk of failure | [`restart`] |
//! | until no further improvement can be found | [`stopping`] |
//! | simulated annealing, for comparison | [`annealing`] |
//!
//! [`slow_cycle`] is no part of the paper: it serves problems that have no deep quench.
//!
//! [`worker`] lets each of these steps leave off and go on later. `runtime::pass` applies them to
//! the members of an archive, round by round.

pub mod annealing;
pub mod cooling;
pub mod cycle;
pub mod restart;
pub mod slow_cycle;
pub mod stopping;
mod thermometry;
pub mod worker;
