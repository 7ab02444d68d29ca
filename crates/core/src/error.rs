//! Why a network or a setting is refused.

/// Input that the mathematics cannot use. Stations and users count from 0 in the fields, and from 1 in the
/// messages.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error("the network needs at least one station and one user")]
    Empty,
    #[error("{count} {what} are more than the limit of {limit}")]
    TooMany { what: &'static str, count: usize, limit: usize },
    #[error("{what} has {found} values, but {expected} are needed")]
    Length { what: &'static str, found: usize, expected: usize },
    #[error("the sparse matrix is malformed: {0}")]
    Malformed(&'static str),
    #[error("the gain from station {} to user {} is {value}", station + 1, user + 1)]
    Gain { user: usize, station: usize, value: f64 },
    #[error("no station reaches user {}: all of its gains are zero", user + 1)]
    Unreached { user: usize },
    #[error("user {} is served by station {}, but the gain between them is zero", user + 1, station + 1)]
    Unserved { user: usize, station: usize },
    #[error("user {} is served by station {}, but there are only {stations}", user + 1, station + 1)]
    NoSuchStation { user: usize, station: usize, stations: usize },
    #[error("{what} is {value}, but must be {expected}")]
    Range { what: &'static str, value: f64, expected: &'static str },
    #[error("at full power, {what} is {decibels:.0} dB above the noise; the limit is ±300 dB")]
    Scale { what: &'static str, decibels: f64 },
    #[error("{0}")]
    Conflict(&'static str),
    #[error("the paper's method {0}; use admm")]
    Unsupported(&'static str),
}

/// Magnitudes are kept within this factor of 1, so that no square or product of them overflows.
pub(crate) const WIDEST: f64 = 1e30;

/// Checks that a quantity is positive, and of a sane magnitude.
pub(crate) fn positive(what: &'static str, value: f64) -> Result<f64, Error> {
    let expected = if value > 0.0 { "between 1e-30 and 1e30" } else { "above zero" };
    (1.0 / WIDEST..=WIDEST).contains(&value).then_some(value).ok_or(Error::Range { what, value, expected })
}

pub(crate) fn same_length(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    (found == expected).then_some(()).ok_or(Error::Length { what, found, expected })
}

/// Checks that a quantity is zero, or else [`positive`].
pub(crate) fn not_negative(what: &'static str, value: f64) -> Result<f64, Error> {
    match value {
        0.0 => Ok(0.0),
        ..0.0 => Err(Error::Range { what, value, expected: "zero or above" }),
        _ => positive(what, value),
    }
}
