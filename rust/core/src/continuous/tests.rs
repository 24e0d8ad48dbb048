//! What a Rust caller gets for a sample that is not the problem's.

use super::{Atoms, Cluster, Function, Minimiser, Objective};
use crate::engine::{Combine, Context, Halt, Model, Sample, quench};
use crate::{Error, Result};

fn assert_refuses<M: Model + Combine>(
    model: &M,
    good: &Sample<M::State>,
    bad: &Sample<M::State>,
    cause: &str,
) {
    let (halt, survey) = (Halt::never(), M::Survey::default());
    let (mut work, mut context) = (model.workspace(), Context::new(&[], &halt));
    let errors = [
        model.load(&mut work, bad, &mut context).err(),
        model.combine(&mut work, good, bad, &survey, &mut context).err(),
        model.combine(&mut work, bad, good, &survey, &mut context).err(),
        quench(model, bad, &halt).err(),
    ];
    for error in errors {
        assert!(matches!(&error, Some(Error::Invalid(text)) if text.contains(cause)), "{error:?}");
    }
    model.combine(&mut work, good, good, &survey, &mut context).unwrap();
}

fn chain(atoms: usize) -> Vec<[f64; 3]> {
    (0..atoms).map(|atom| [1.1 * atom as f64, 0.0, 0.0]).collect()
}

#[test]
fn a_cluster_refuses_foreign_samples() {
    let cluster = Cluster::lennard_jones(5).unwrap();
    let good = cluster.sample(chain(5)).unwrap();
    for atoms in [4, 20] {
        let other = Cluster::lennard_jones(atoms).unwrap().sample(chain(atoms)).unwrap();
        assert_refuses(&cluster, &good, &other, "5 positions");
    }
    let morse = Cluster::morse(5, 6.0).unwrap().sample(chain(5)).unwrap();
    assert_refuses(&cluster, &good, &morse, "energy");
    for energy in [-100.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_refuses(&cluster, &good, &Sample { energy, ..good.clone() }, "energy");
    }
    let rescored = Sample { energy: good.energy, ..morse };
    assert!(quench(&cluster, &rescored, &Halt::never()).unwrap().energy < -9.1);
}

struct Bowl;

impl Objective for Bowl {
    fn evaluate(&self, point: &mut [f64], _: Option<&mut [f64]>) -> Result<f64> {
        Ok(point.iter().map(|x| x * x).sum())
    }
}

#[test]
fn a_function_refuses_malformed_samples() {
    let start = vec![0.5; 3];
    let (species, movable) = (vec![0], vec![true]);
    let atom = Atoms { species, movable, periods: vec![], bond: 1.0, force_limit: 0.1 };
    let bounded =
        Function::new(Bowl, start.clone(), vec![(-1.0, 1.0); 3], Minimiser::Powell).unwrap();
    let good = bounded.sample(start.clone()).unwrap();
    assert_refuses(&bounded, &good, &Sample { state: vec![2.0, 0.0, 0.0], energy: 4.0 }, "bounds");
    for function in [bounded, Function::of_atoms(Bowl, start.clone(), atom).unwrap()] {
        for (state, energy, cause) in [
            (vec![], 0.0, "3 variables"),
            (vec![0.0; 4], 0.0, "3 variables"),
            (vec![0.0, f64::NAN, 0.0], 0.0, "bounds"),
            (start.clone(), f64::NAN, "energy"),
            (start.clone(), f64::NEG_INFINITY, "energy"),
        ] {
            assert_refuses(&function, &good, &Sample { state, energy }, cause);
        }
    }
}
