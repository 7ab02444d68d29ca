//! The answer to whether any powers meet the limits.

/// Why the floors cannot be met, or the demand cannot be carried.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The powers returned give every user this fraction of the rate that its floor stands for. With
    /// traffic, they carry this fraction of every demand, and meet the floors unless it is zero.
    pub fraction: f64,
    /// No powers give every user more than this fraction.
    pub fraction_bound: f64,
    /// The users in the way, ascending. They miss their floor when each station sends what it needs or all
    /// that it has, so without their floors all the others can be met.
    pub users: Vec<usize>,
    /// With traffic, the stations in the way, ascending: those that are overloaded then.
    pub stations: Vec<usize>,
}

/// Whether any powers of the active stations meet the limits that couple them.
pub(crate) enum Feasibility {
    /// With powers that do, unless there are no such limits or the search was undecided.
    Possible(Option<Vec<f64>>),
    /// With the powers that come nearest.
    Impossible(Vec<f64>, Shortfall),
}
