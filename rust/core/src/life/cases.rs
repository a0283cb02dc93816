//! Resampling of cases, with Kaplan-Meier on each resample.
