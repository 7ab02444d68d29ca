//! The distributed methods. Stations and the coordinator are state machines that exchange plain values.
//!
//! `docs/method/method.md` has the steps of a round. The q-step's penalty κ is 2tφ², or a large multiple of θ
//! for a station that is held at a limit. With floors or traffic, such a limit is instead a constraint of
//! that round's q-step. Anderson acceleration of log t weighs stations by their share of the objective, clips
//! its correction, and restarts when many stations reach or leave their limit.
//!
//! Without floors or traffic, the first t is the best one for the direct method's start, which the
//! coordinator works out from the first replies. A q-step ends with a whole Newton step that had little to
//! gain. That is mostly the first, since the next t undoes any further exactness. Where there is a sketch, it
//! also gives how the new t changes the gradient, which saves a pass over the gains. Its sample lasts from
//! round to round, and a checkpoint holds the point at which it was taken.
//!
//! Once the q-step minimises over t as well, which a warm start does from its first round, the sketch is soon
//! dropped, since it can hide the flattest directions.

mod coordinator;
mod paper;
mod residual;
mod station;
mod symmetric;
mod tracker;

pub use coordinator::{Coordinator, Progress};
pub use station::{Reply, Request, Update};
pub use tracker::Tracker;
