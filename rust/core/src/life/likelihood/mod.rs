//! The log-likelihood of eight samples at once, and its maximum, free or along a curve.

mod along;
mod evaluate;
mod newton;
mod sample;
mod weibull;

pub use along::Track;
pub use evaluate::Jet;
pub use newton::{Effort, Peak};
pub use sample::{Interval, Lanes, Point, Sample, Scored};
