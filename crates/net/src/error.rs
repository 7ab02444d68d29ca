//! What can go wrong between processes.

use tonic::{Code, Status};

/// A failure to serve, to reach a coordinator, or to get a result from it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A scenario, option or file that cannot be used.
    #[error(transparent)]
    Input(#[from] siee_scenario::Error),
    /// The coordinator turned the request down, and would again.
    #[error("the coordinator refused: {0}")]
    Refused(String),
    /// The coordinator could not be reached; trying again may help.
    #[error("cannot reach the coordinator: {0}")]
    Unreachable(String),
    /// A run or a service ended without doing its job.
    #[error("{0}")]
    Failed(String),
}

impl From<siee_core::Error> for Error {
    fn from(error: siee_core::Error) -> Self {
        Self::Input(error.into())
    }
}

/// How a coordinator refuses `METHOD_ADMM_WITH_CELLS` if it is older than that value.
const UNKNOWN_METHOD: &str = "the method is unknown";
const TOO_OLD: &str = "it is of an older release, which has no link curves, reference signals, radio units \
    or held load limits; upgrade the coordinator (its agents can stay as they are)";

/// How the first release refuses a scenario with any later feature, for which clients send no bandwidth.
const NO_BANDWIDTH: &str = "the bandwidth must be above zero";
const MUCH_TOO_OLD: &str = "it is of an older release, which has no carriers, minimum powers, minimum SINRs \
    or traffic; upgrade the coordinator";
/// What precedes the HTTP status in tonic's complaint.
const FOREIGN_ANSWER: &str = "while receiving response with status: ";
const NO_SUCH_CALL: &str = "it does not know this call, so it is of an older release, or is no siee \
    coordinator; upgrade the coordinator";

/// Words by which the libraries' errors show a usual mistake with TLS, and what to say of it.
const TLS_MISTAKES: &[(&[&str], &str)] = &[
    (&["frame with invalid size"], "it speaks TLS, or no gRPC; for TLS, use https:// and give --tls-ca"),
    (&["InvalidContentType", "tls handshake eof"], "it does not speak TLS; use http://, without --tls-ca"),
    (&["CertificateRequired"], "it demands a client certificate; give --tls-cert and --tls-key"),
    (
        &["CaUsedAsEndEntity"],
        "its certificate is an authority's own; give it one that the authority has signed",
    ),
    (&["not valid for name"], "its certificate is for another name; use that name in the URL"),
    (&["invalid peer certificate"], "its certificate is not a valid one from the authority of --tls-ca"),
    (
        &["received fatal alert"],
        "it refused our certificate; use one from the authority of its --tls-client-ca",
    ),
];

fn explain_tls(cause: String) -> String {
    let mistake = TLS_MISTAKES.iter().find(|(signs, _)| signs.iter().any(|sign| cause.contains(sign)));
    mistake.map(|(_, plainly)| format!("{plainly} ({cause})")).unwrap_or(cause)
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        // A status that has a source was made on this side, from a broken connection, whatever its code says.
        if let Some(source) = std::error::Error::source(&status) {
            return Self::Unreachable(explain_tls(root_cause(source)));
        }
        let message = status.message().to_owned();
        // A proxy's error page is no gRPC, and tonic then complains of its first byte.
        if let Some((_, answer)) = message.split_once(FOREIGN_ANSWER) {
            return Self::Unreachable(format!("a proxy answered {answer} in its place, so it may be down"));
        }
        match status.code() {
            Code::Unavailable | Code::Unknown | Code::Cancelled | Code::Internal | Code::DeadlineExceeded => {
                Self::Unreachable(message)
            }
            Code::DataLoss | Code::Aborted | Code::FailedPrecondition => Self::Failed(message),
            Code::Unimplemented => Self::Refused(NO_SUCH_CALL.to_owned()),
            _ if message.contains(NO_BANDWIDTH) => Self::Refused(MUCH_TOO_OLD.to_owned()),
            _ if message.contains(UNKNOWN_METHOD) => Self::Refused(TOO_OLD.to_owned()),
            _ => Self::Refused(message),
        }
    }
}

/// The innermost error, which is the one that says something.
pub(crate) fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().unwrap_or(error).to_string()
}

pub(crate) fn input(cause: impl std::fmt::Display) -> siee_scenario::Error {
    siee_scenario::Error::new(cause)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_proxys_error_page_and_an_old_coordinators_refusal_are_explained() {
        let page = "protocol error: received message with invalid compression flag: 60 (valid flags are 0 \
            and 1) while receiving response with status: 502 Bad Gateway";
        let error = Error::from(Status::internal(page));
        assert!(matches!(&error, Error::Unreachable(cause) if cause.starts_with("a proxy answered 502")));
        for status in
            [Status::invalid_argument("the bandwidth must be above zero"), Status::unimplemented("")]
        {
            assert!(Error::from(status).to_string().ends_with("upgrade the coordinator"));
        }
    }
}
