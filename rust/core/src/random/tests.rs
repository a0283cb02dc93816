use super::*;
use crate::simd::{Path, Portable, dispatch};

const DRAWS: usize = 80_000;

/// Draws of `$draw`, having checked that every path gives the same ones.
macro_rules! sample {
    ($stream:ident => $draw:expr) => {{
        let on = |path: Path| {
            dispatch!(path, S => {
                let mut $stream = Stream::<S>::new(7, 3);
                let mut values = Vec::new();
                while values.len() < DRAWS {
                    values.extend($draw.to_array());
                }
                values
            })
        };
        let portable = on(Path::PORTABLE);
        assert!(Path::available().into_iter().all(|path| on(path) == portable));
        portable
    }};
}

/// Kolmogorov's test at the 0.1% level, which is conservative for whole numbers.
#[track_caller]
fn assert_follows(mut values: Vec<f64>, cdf: impl Fn(f64) -> f64) {
    values.sort_by(f64::total_cmp);
    let mut seen = 0;
    for tied in values.chunk_by(|a, b| a == b) {
        seen += tied.len();
        let gap = (seen as f64 / DRAWS as f64 - cdf(tied[0])).abs();
        assert!(gap < 1.95 / (DRAWS as f64).sqrt(), "{gap} at {}", tied[0]);
    }
}

#[test]
fn the_generator_is_xoshiro256_plus_plus() {
    let mut stream = Stream::<Portable>([1, 2, 3, 4].map(U64::splat));
    let published = [41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205];
    assert_eq!(published.map(|_| stream.bits().to_array()[0]), published);
}

#[test]
fn no_two_seeds_chunks_or_lanes_start_alike() {
    let keys = (0..40).flat_map(|seed| (0..40).map(move |chunk| (seed, chunk)));
    let firsts: std::collections::HashSet<_> = keys
        .flat_map(|(seed, chunk)| Stream::<Portable>::new(seed, chunk).bits().to_array())
        .collect();
    assert_eq!(firsts.len(), 40 * 40 * LANES);
}

#[test]
fn continuous_draws_follow_their_laws() {
    let gamma = |shape| sample!(stream => Gamma::new(F64::splat(shape)).draw(&mut stream));
    assert_follows(sample!(stream => stream.uniform()), |x| x);
    assert_follows(sample!(stream => stream.exponential()), |x| -libm::expm1(-x));
    assert_follows(sample!(stream => stream.normal()), |x| libm::erfc(-x / 2f64.sqrt()) / 2.0);
    assert_follows(gamma(0.5), |x| libm::erf(x.sqrt()));
    assert_follows(gamma(1.0), |x| -libm::expm1(-x));
    assert_follows(gamma(3.0), |x| 1.0 - libm::exp(-x) * (1.0 + x + x * x / 2.0));
}

#[test]
fn binomial_draws_follow_their_law() {
    for (n, p) in [(1.0, 0.3), (16.0, 0.5), (300.0, 0.97), (1e6, 3e-6), (500.0, 0.4), (1e5, 0.02)] {
        let mass = |k: f64| {
            let ways = libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
            libm::exp(ways + k * libm::log(p) + (n - k) * libm::log1p(-p))
        };
        let draws = sample!(stream => stream.binomial(F64::splat(n), F64::splat(p)));
        assert_follows(draws, |x| (0..=x as u32).map(|k| mass(f64::from(k))).sum());
    }
}

#[test]
fn binomial_draws_of_sure_things_are_sure() {
    let trials = F64::<Portable>::from_slice(&[0.0, 0.0, 9.0, 9.0, 1e15], 1e15);
    let chance = F64::from_slice(&[0.3, 1.0, 0.0, 1.0, 0.0], 1.0);
    let found = Stream::new(1, 1).binomial(trials, chance).to_array();
    assert_eq!(found[..6], [0.0, 0.0, 0.0, 9.0, 0.0, 1e15]);
}
