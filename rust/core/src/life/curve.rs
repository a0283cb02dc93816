//! The bootstrap from a piecewise-linear distribution function.
