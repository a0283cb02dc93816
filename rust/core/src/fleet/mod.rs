//! Semi-Markov trajectories of a fleet.
