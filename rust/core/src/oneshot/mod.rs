//! Group tests of one-shot devices.
