//! Alloys and many-body models.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::engine::Sample;
use thermal_cycling::labels::many_body::{
    Feature, Frame, ManyBody, Member, Order, Rule, Sublattice, Sum, System, Terms,
};
use thermal_cycling::labels::{Label, Operation};

use crate::bridge::Bridge;
use crate::crystal::Symmetry;
use crate::errors::raise;
use crate::landscape::Landscape;

/// The raw form has the labels in the user's order of the sites.
impl<S: System> Bridge for ManyBody<S> {
    fn export<'py>(&self, py: Python<'py>, labels: &Vec<Label>) -> PyResult<Bound<'py, PyAny>> {
        Ok(PyArray1::from_vec(py, self.in_given_order(labels)).into_any())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Vec<Label>>> {
        self.sample(&raw.extract::<PyReadonlyArray1<Label>>()?.as_array().to_vec()).map_err(raise)
    }
}

#[derive(FromPyObject)]
struct GivenSites<'py> {
    shape: [usize; 3],
    homes: PyReadonlyArray1<'py, u32>,
    sublattices: Vec<(usize, Option<Vec<usize>>)>,
    order: PyReadonlyArray1<'py, u32>,
    operations: Vec<Symmetry>,
}

impl GivenSites<'_> {
    fn model<S: System>(
        self,
        py: Python<'_>,
        system: impl FnOnce(Frame) -> thermal_cycling::Result<S> + Send,
    ) -> PyResult<ManyBody<S>> {
        let sublattices =
            self.sublattices.into_iter().map(|(labels, counts)| Sublattice { labels, counts });
        let frame =
            Frame::new(self.shape, self.homes.as_slice()?, sublattices.collect()).map_err(raise)?;
        let operations =
            self.operations.into_iter().map(|(rotation, images)| Operation { rotation, images });
        let order = self.order.as_array().iter().map(|&at| at as usize).collect();
        py.detach(|| ManyBody::new(system(frame)?, operations.collect(), order)).map_err(raise)
    }
}

/// `sites` and `strides` list the members of one term after another.
#[derive(FromPyObject)]
struct GivenTerms<'py> {
    orders: PyReadonlyArray1<'py, i64>,
    entries: PyReadonlyArray1<'py, i64>,
    weights: PyReadonlyArray1<'py, f64>,
    sites: PyReadonlyArray1<'py, i64>,
    strides: PyReadonlyArray1<'py, i64>,
}

impl GivenTerms<'_> {
    fn terms(&self) -> PyResult<Terms> {
        let (sites, strides) = (self.sites.as_slice()?, self.strides.as_slice()?);
        let mut members = sites
            .iter()
            .zip(strides)
            .map(|(&site, &stride)| Member { site: site as u32, stride: stride as i32 });
        let mut terms = Terms::default();
        let heads = self.entries.as_slice()?.iter().zip(self.weights.as_slice()?);
        for ((&entry, &weight), &order) in heads.zip(self.orders.as_slice()?) {
            terms.push(entry as usize, weight, members.by_ref().take(order as usize));
        }
        match members.next() {
            None => Ok(terms),
            Some(_) => Err(PyValueError::new_err("there are more members than the terms have")),
        }
    }
}

/// The fields of a `Feature`, and of a `Rule`.
type GivenFeature = (f64, f64, u32, Vec<(usize, Label)>);
type GivenRule = (Vec<(usize, u32)>, f64);

enum Either {
    Sum(ManyBody<Sum>),
    Order(ManyBody<Order>),
}

#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct ManyBodySystem(Either);

#[pymethods]
impl ManyBodySystem {
    #[staticmethod]
    fn sum(
        py: Python<'_>,
        sites: GivenSites<'_>,
        terms: GivenTerms<'_>,
        table: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let (terms, table) = (terms.terms()?, table.as_array().to_vec());
        Ok(Self(Either::Sum(sites.model(py, |frame| Sum::new(frame, &terms, table))?)))
    }

    #[staticmethod]
    fn order(
        py: Python<'_>,
        sites: GivenSites<'_>,
        terms: GivenTerms<'_>,
        table: PyReadonlyArray1<u32>,
        features: Vec<GivenFeature>,
        rules: Vec<GivenRule>,
    ) -> PyResult<Self> {
        let (terms, table) = (terms.terms()?, table.as_array().to_vec());
        let features = features.into_iter().map(|(weight, target, step, sites)| Feature {
            weight,
            target,
            step,
            sites,
        });
        let rules =
            Vec::from_iter(rules.into_iter().map(|(features, total)| Rule { features, total }));
        let order = |frame| Order::new(frame, &terms, &table, features.collect(), &rules);
        Ok(Self(Either::Order(sites.model(py, order)?)))
    }

    /// That of a raw state.
    fn energy(&self, raw: &Bound<'_, PyAny>) -> PyResult<f64> {
        match &self.0 {
            Either::Sum(model) => Ok(model.import(raw)?.energy),
            Either::Order(model) => Ok(model.import(raw)?.energy),
        }
    }

    fn landscape(&self, moves: Option<usize>) -> Landscape {
        match &self.0 {
            Either::Sum(model) => Landscape::new(model.with_moves(moves)),
            Either::Order(model) => Landscape::new(model.with_moves(moves)),
        }
    }
}
