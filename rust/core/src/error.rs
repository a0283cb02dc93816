//! Why a kernel gave no result.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// An argument is wrong; the text is for the user.
    Input(String),
    /// The data cannot give an answer; the text is for the user.
    NoEstimate(String),
    /// The caller asked to stop.
    Stopped,
}

pub type Result<T> = std::result::Result<T, Error>;

/// An input error with this text, unless `holds`.
pub fn require(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Input(problem.to_owned())) }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(text) | Self::NoEstimate(text) => f.write_str(text),
            Self::Stopped => f.write_str("stopped on request"),
        }
    }
}

impl std::error::Error for Error {}
