use super::*;
use crate::simd::{Path, Portable};

const TIMES: [f64; 6] = [1.0, 2.0, 2.0, 5.0, 6.0, 9.0];
const PROBABILITIES: [f64; 6] = [0.1, 0.25, 0.4001, 0.4001, 0.4002, 1.0];

fn inverse(level: f64) -> f64 {
    let Some(k) = PROBABILITIES.iter().rposition(|&p| p <= level) else { return TIMES[0] };
    let share = (level - PROBABILITIES[k]) / (PROBABILITIES[k + 1] - PROBABILITIES[k]);
    TIMES[k] + share * (TIMES[k + 1] - TIMES[k])
}

#[test]
fn a_draw_in_any_cell_inverts_the_curve() {
    let curve = Curve::new(&TIMES, &PROBABILITIES).unwrap();
    let (mut batch, mut stream) = (Batch::new(), Stream::<Portable>::new(1, 1));
    for _ in 0..400 {
        batch.draw(&mut stream, &curve);
        for (place, offset) in batch.places.as_flattened().iter().zip(batch.offsets.as_flattened())
        {
            let level = place - 1.0;
            assert!((TIMES[0] + offset - inverse(level)).abs() < 1e-11, "at {level}");
        }
    }
}

#[test]
fn neither_path_nor_threads_change_a_bit() {
    let on = |curve: &Curve, threads, path| {
        let (mut means, mut variances) = (vec![0.0; 15_003], vec![0.0; 15_003]);
        let runner = Runner::unwatched(threads, path);
        bootstrap(&runner, curve, 77, 5, &mut means, &mut variances).unwrap();
        (means, variances)
    };
    // The longest curve that is bisected in registers, and the shortest that is not.
    let squares = |knots: u32| {
        let shares: Vec<_> = (1..=knots).map(|k| f64::from(k) / f64::from(knots)).collect();
        Curve::new(&shares.iter().map(|share| share * share).collect::<Vec<_>>(), &shares)
    };
    for curve in [Curve::new(&TIMES, &PROBABILITIES), squares(16), squares(17)] {
        let curve = curve.unwrap();
        let portable = on(&curve, 1, Path::PORTABLE);
        assert!(Path::available().into_iter().all(|path| on(&curve, 3, path) == portable));
    }
}

#[test]
fn a_broken_curve_is_refused() {
    assert!(Curve::new(&[], &[]).is_err());
    assert!(Curve::new(&[1.0, 2.0], &[0.2, 0.9]).is_err());
    assert!(Curve::new(&[2.0, 1.0], &[0.2, 1.0]).is_err());
    assert!(Curve::new(&[1.0, 2.0], &[f64::NAN, 1.0]).is_err());
}
