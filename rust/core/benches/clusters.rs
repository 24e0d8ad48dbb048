//! The kernels of the cluster search.

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use thermal_cycling::continuous::{Cluster, ClusterMoves};
use thermal_cycling::engine::{Context, Halt, Heating, Model, Origin, Reach};

const HEATING: Heating = Heating { temperature: 0.5, accepted: 3, attempts: 12 };

fn measure(criterion: &mut Criterion, name: &str, cluster: &Cluster) {
    let halt = Halt::never();
    let (mut work, mut context) = (cluster.workspace(), Context::new(&[1], &halt));
    cluster.start(&mut work, Origin::Constructed, &mut context).unwrap();
    cluster.quench(&mut work, Reach::Everywhere, &mut context).unwrap();
    let minimum = cluster.store(&mut work).unwrap();

    let mut group = criterion.benchmark_group(name);
    group.bench_function("energy and gradient", |bencher| {
        bencher.iter(|| cluster.energy_and_gradient(black_box(minimum.state.positions())));
    });
    group.bench_function("heating", |bencher| {
        bencher.iter(|| {
            cluster.load(&mut work, &minimum, &mut context).unwrap();
            cluster.heat(&mut work, HEATING, None, &mut context)
        });
    });
    group.bench_function("growth", |bencher| {
        bencher.iter(|| cluster.start(&mut work, Origin::Constructed, &mut context));
    });
    for moves in [ClusterMoves::Local, ClusterMoves::Sites, ClusterMoves::Full] {
        let cluster = cluster.with_moves(moves);
        let mut work = cluster.workspace();
        group.bench_function(format!("cycle, {moves:?}"), |bencher| {
            bencher.iter(|| {
                cluster.load(&mut work, &minimum, &mut context).unwrap();
                cluster.heat(&mut work, HEATING, Some(&Default::default()), &mut context).unwrap();
                cluster.quench(&mut work, Reach::Touched, &mut context)
            });
        });
    }
}

fn clusters(criterion: &mut Criterion) {
    measure(criterion, "Lennard-Jones 150", &Cluster::lennard_jones(150).unwrap());
    measure(criterion, "Morse 55", &Cluster::morse(55, 14.0).unwrap());
}

criterion_group!(benches, clusters);
criterion_main!(benches);
