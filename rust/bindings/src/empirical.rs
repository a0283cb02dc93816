//! Bindings of the empirical kernels.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod empirical {
    use numpy::PyReadonlyArray1;
    use outlast_core::life::cases::{self, Case, Wanted};
    use outlast_core::life::curve::{self, Curve};
    use pyo3::prelude::*;

    use crate::run::{Array, Run, filled, owned};

    /// The mean and the variance of each resample of size `n` from a piecewise-linear curve.
    #[pyfunction]
    fn curve_bootstrap<'py>(
        py: Python<'py>,
        times: PyReadonlyArray1<'py, f64>,
        probabilities: PyReadonlyArray1<'py, f64>,
        n: usize,
        resamples: usize,
        run: Run,
    ) -> PyResult<(Array<'py>, Array<'py>)> {
        let (times, probabilities) = (owned(&times), owned(&probabilities));
        let ([means, variances], ()) = filled(py, resamples, |[means, variances]| {
            run.call(py, |runner| {
                let curve = Curve::new(&times, &probabilities)?;
                curve::bootstrap(runner, &curve, n, run.seed, means, variances)
            })
        })?;
        Ok((means, variances))
    }

    type Column<'py, T> = PyReadonlyArray1<'py, T>;

    /// Row after row, what is wanted of the Kaplan-Meier curve of each resample of cases.
    #[pyfunction]
    fn case_bootstrap<'py>(
        py: Python<'py>,
        cases: (Column<'py, i64>, Column<'py, i64>, Column<'py, bool>, Column<'py, i64>),
        wanted: (Column<'py, i64>, Column<'py, f64>, Column<'py, f64>),
        resamples: usize,
        run: Run,
    ) -> PyResult<Array<'py>> {
        let spans = indices(&cases.0).into_iter().zip(indices(&cases.1));
        let cases: Vec<_> = spans
            .zip(owned(&cases.2).into_iter().zip(owned(&cases.3)))
            .map(|((first, last), (failed, count))| Case {
                first,
                last,
                failed,
                count: count as f64,
            })
            .collect();
        let (steps, levels, widths) = (indices(&wanted.0), owned(&wanted.1), owned(&wanted.2));
        let wanted = Wanted { steps: &steps, levels: &levels, widths: &widths };
        let ([rows], ()) = filled(py, resamples * wanted.columns(), |[rows]| {
            run.call(py, |runner| cases::bootstrap(runner, &cases, &wanted, run.seed, rows))
        })?;
        Ok(rows)
    }

    fn indices(array: &Column<'_, i64>) -> Vec<usize> {
        array.as_array().iter().map(|&index| index as usize).collect()
    }
}
