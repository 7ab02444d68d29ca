//! The answer to whether any powers meet the limits.

/// Why the floors cannot be met, or the demand cannot be carried.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The powers returned give every user this fraction of the rate at its minimum SINR. With traffic, they
    /// carry this fraction of every demand, and meet the minimum SINRs unless it is zero.
    pub fraction: f64,
    /// No powers give every user more than this fraction.
    pub fraction_bound: f64,
    /// The users that make it infeasible, ascending. They miss their minimum SINR when each station sends
    /// what it needs or all that it has. Without their minimums, all the others can be met.
    pub users: Vec<usize>,
    /// With traffic, the stations that are overloaded in that state, ascending.
    pub stations: Vec<usize>,
}

/// Whether any powers of the active stations meet the limits that couple them.
pub(crate) enum Feasibility {
    /// They may. The powers are feasible ones, unless there are no such limits or the search was undecided.
    Possible(Option<Vec<f64>>),
    /// They cannot, and these powers come nearest.
    Impossible(Vec<f64>, Shortfall),
}
