//! Bindings of the fleet kernels.

use numpy::PyReadonlyArray1;
use outlast_core::fleet::{Exit, Job, OnFailure, Roster, State, Stay};
use pyo3::prelude::*;

use crate::run::{owned, to_python};

type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// The cumulative probability, the target, and the stay's distribution and parameters.
type ExitRow = (f64, u8, String, Vec<f64>);

/// Python's `outlast.fleet._job.Job`.
#[derive(FromPyObject)]
struct JobFields<'py> {
    states: Vec<(Vec<f64>, Vec<ExitRow>)>,
    initial: u8,
    on_failure: String,
    components: Vec<f64>,
    interval: f64,
    inspections: usize,
    remainder: f64,
    instant: f64,
    straight: bool,
    units: usize,
    chunk_units: usize,
    roster: Option<(PyReadonlyArray1<'py, u8>, Floats<'py>, Floats<'py>, Floats<'py>)>,
}

impl JobFields<'_> {
    fn into_job(self) -> PyResult<Job> {
        let exit = |(cumulative, target, name, parameters): ExitRow| {
            Ok(Exit { cumulative, target, stay: Stay::new(&name, &parameters).map_err(to_python)? })
        };
        let state = |(ageing, exits): (_, Vec<ExitRow>)| {
            Ok(State { ageing, exits: exits.into_iter().map(exit).collect::<PyResult<_>>()? })
        };
        Ok(Job {
            states: self.states.into_iter().map(state).collect::<PyResult<_>>()?,
            initial: self.initial,
            on_failure: match self.on_failure.as_str() {
                "renew" => OnFailure::Renew,
                "retire" => OnFailure::Retire,
                _ => OnFailure::Repair,
            },
            components: self.components,
            interval: self.interval,
            inspections: self.inspections,
            remainder: self.remainder,
            instant: self.instant,
            straight: self.straight,
            units: self.units,
            chunk_units: self.chunk_units,
            roster: self.roster.map(|(state, elapsed, ages, exits)| Roster {
                state: owned(&state),
                elapsed: owned(&elapsed),
                ages: owned(&ages),
                exits: owned(&exits),
            }),
        })
    }
}

#[pymodule(submodule)]
pub mod fleet {
    use numpy::IntoPyArray;
    use outlast_core::fleet::likelihood::Failures;
    use outlast_core::fleet::{self as kernel, Hazard, Output, Wanted};
    use pyo3::prelude::*;
    use pyo3::types::PyTuple;

    use super::{Floats, JobFields};
    use crate::run::{Array, Run, owned};

    #[pymodule_export]
    const TICKS_PER_HORIZON: f64 = kernel::TICKS_PER_HORIZON;

    /// The census, failures, ticks, records and stays of a range of chunks.
    #[pyfunction]
    fn simulate<'py>(
        py: Python<'py>,
        job: JobFields<'py>,
        hazard: (Vec<(usize, usize)>, Vec<f64>),
        chunks: (usize, usize),
        wanted: (bool, usize),
        run: Run,
    ) -> PyResult<Bound<'py, PyTuple>> {
        let job = job.into_job()?;
        let wanted = Wanted { records: wanted.0, trajectories: wanted.1 };
        let Output { census, failures, ticks, records, stays } = run.call(py, |runner| {
            let hazard = Hazard::new(job.ages(), &hazard.0, &hazard.1);
            kernel::simulate(runner, &job, &hazard, chunks.0..chunks.1, wanted, run.seed)
        })?;
        let records = (
            records.unit.into_pyarray(py),
            records.period.into_pyarray(py),
            records.component.into_pyarray(py),
            records.ages.into_iter().map(|column| column.into_pyarray(py)).collect::<Vec<_>>(),
        );
        let stays = (
            stays.unit.into_pyarray(py),
            stays.state.into_pyarray(py),
            stays.start.into_pyarray(py),
            stays.end.into_pyarray(py),
        );
        (census.into_pyarray(py), failures.into_pyarray(py), ticks, records, stays)
            .into_pyobject(py)
    }

    /// Units inspected and failed in each period, for each row of `coefficients`.
    #[pyfunction]
    fn replicate<'py>(
        py: Python<'py>,
        job: JobFields<'py>,
        terms: Vec<(usize, usize)>,
        coefficients: Floats<'py>,
        run: Run,
    ) -> PyResult<[Array<'py, u64>; 2]> {
        let (job, coefficients) = (job.into_job()?, owned(&coefficients));
        let counts = run.call(py, |runner| {
            let rows = coefficients.chunks(terms.len());
            let hazards: Vec<_> = rows.map(|row| Hazard::new(job.ages(), &terms, row)).collect();
            kernel::replicate(runner, &job, &hazards, run.seed)
        })?;
        Ok(counts.map(|counts| counts.into_pyarray(py)))
    }

    /// The coefficients that make the records likeliest, and their log-likelihood.
    #[pyfunction]
    fn fit<'py>(
        py: Python<'py>,
        failed: Floats<'py>,
        weights: Floats<'py>,
        passed: Vec<f64>,
        start: Vec<f64>,
        run: Run,
    ) -> PyResult<(Array<'py>, f64)> {
        let (failed, weights) = (owned(&failed), owned(&weights));
        let (best, loglik) = run.call(py, |runner| {
            Failures::new(start.len(), &failed, &weights).fit(runner, &passed, &start)
        })?;
        Ok((best.into_pyarray(py), loglik))
    }

    /// A refit with random weights for each row of `passed`.
    #[pyfunction]
    fn resample<'py>(
        py: Python<'py>,
        failed: Floats<'py>,
        weights: Floats<'py>,
        passed: Floats<'py>,
        start: Vec<f64>,
        run: Run,
    ) -> PyResult<Array<'py>> {
        let (failed, weights, passed) = (owned(&failed), owned(&weights), owned(&passed));
        let refits = run.call(py, |runner| {
            let failures = Failures::new(start.len(), &failed, &weights);
            failures.resample(runner, &passed, &start, run.seed)
        })?;
        Ok(refits.into_pyarray(py))
    }
}
