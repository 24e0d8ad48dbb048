//! Tours.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::engine::{Model, Sample};
use thermal_cycling::tsp::{self, Moves, Tour, Tsp};

use crate::bridge::Bridge;
use crate::errors::raise;
use crate::landscape::Landscape;

/// A run on more nodes takes a hundred times as long as starting a thread.
const SMALL: usize = 200;

/// Closed, start, end and fixed edges.
type Rules<'py> = (bool, Option<usize>, Option<usize>, PyReadonlyArray2<'py, i64>);

fn cities<'a>(numbers: impl IntoIterator<Item = &'a i64>) -> PyResult<Vec<usize>> {
    let city = |&number: &i64| {
        usize::try_from(number).map_err(|_| {
            PyValueError::new_err(format!("there is no city {number}: they count from 0"))
        })
    };
    numbers.into_iter().map(city).collect()
}

fn convert((closed, start, end, fixed): Rules) -> PyResult<tsp::Rules> {
    let mut rules = tsp::Rules::default();
    (rules.open, rules.start, rules.end) = (!closed, start, end);
    rules.fixed_edges =
        cities(fixed.as_array())?.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
    Ok(rules)
}

#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct Route(tsp::Route);

#[pymethods]
impl Route {
    #[staticmethod]
    fn from_points(
        py: Python<'_>,
        points: PyReadonlyArray2<f64>,
        metric: &str,
        rules: Rules,
    ) -> PyResult<Self> {
        let (points, rules, metric) =
            (points.as_array(), convert(rules)?, metric.parse().map_err(raise)?);
        let (coordinates, dimensions): (Vec<f64>, _) =
            (points.iter().copied().collect(), points.ncols());
        py.detach(|| tsp::Route::from_points(&coordinates, dimensions, metric, &rules))
            .map(Self)
            .map_err(raise)
    }

    #[staticmethod]
    fn from_matrix(
        py: Python<'_>,
        distances: PyReadonlyArray2<f64>,
        rules: Rules,
    ) -> PyResult<Self> {
        let (distances, rules) = (distances.as_array(), convert(rules)?);
        let (entries, cities) = (distances.iter().copied().collect(), distances.nrows());
        py.detach(|| tsp::Route::from_matrix(entries, cities, &rules)).map(Self).map_err(raise)
    }

    fn length(&self, tour: PyReadonlyArray1<i64>) -> PyResult<f64> {
        self.0.length(&cities(tour.as_array())?).map_err(raise)
    }

    fn legs(&self, tour: PyReadonlyArray1<i64>) -> PyResult<Vec<f64>> {
        Ok(self.0.legs(&cities(tour.as_array())?).map_err(raise)?.collect())
    }

    fn landscape(&self, full_moves: bool) -> Landscape {
        Landscape::new(self.0.model(if full_moves { Moves::Full } else { Moves::Simple }))
    }
}

impl Bridge for Tsp {
    fn is_small(&self) -> bool {
        self.size() <= SMALL
    }

    fn export<'py>(&self, py: Python<'py>, tour: &Tour) -> PyResult<Bound<'py, PyAny>> {
        let cities: Vec<i64> = self.cities(tour).into_iter().map(|city| city as i64).collect();
        Ok(cities.into_pyarray(py).into_any())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Tour>> {
        self.sample(&cities(raw.extract::<PyReadonlyArray1<i64>>()?.as_array())?).map_err(raise)
    }

    fn export_set_up(&self) -> Option<Vec<u32>> {
        self.stored_ascent()
    }

    fn import_set_up(&self, words: &[u32]) {
        self.restore_ascent(words);
    }
}
