//! The kernels of the tour search, on uniform cities.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use rand::RngExt;
use thermal_cycling::engine::{
    Calibrate, Combine, Context, Halt, Heating, Model, Origin, Reach, SensibleRegions,
};
use thermal_cycling::tsp::{Metric, Moves, Route, Rules};

fn kernels(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tours");
    group.sample_size(10);
    for cities in [1000, 100_000] {
        let halt = Halt::never();
        let mut context = Context::new(&[1], &halt);
        context.archive_size = 2;
        let points: Vec<f64> = (0..2 * cities).map(|_| context.rng.random()).collect();
        let route = Route::from_points(&points, 2, Metric::Euclidean, &Rules::default()).unwrap();
        let model = route.model(Moves::Full);
        let mut work = model.workspace();
        let mut found = |work: &mut _| {
            model.start(work, Origin::Constructed, &mut context).unwrap();
            model.quench(work, Reach::Everywhere, &mut context).unwrap();
            model.store(work).unwrap()
        };
        let (receiver, donor) = (found(&mut work), found(&mut work));
        group.bench_function(BenchmarkId::new("construct and quench", cities), |bench| {
            bench.iter(|| found(&mut work))
        });

        let survey = model.survey(&[&receiver, &donor], &[]);
        group.bench_function(BenchmarkId::new("combine", cities), |bench| {
            bench.iter(|| model.combine(&mut work, &receiver, &donor, &survey, &mut context));
        });

        let temperature = 30.0 * model.temperature_scale(&mut work, 0.0, &mut context).unwrap();
        let heating = Heating { temperature, accepted: 1, attempts: 10 };
        model.load(&mut work, &receiver, &mut context).unwrap();
        group.bench_function(BenchmarkId::new("cycle", cities), |bench| {
            bench.iter(|| {
                model.heat(&mut work, heating, None, &mut context).unwrap();
                let energy = model.quench(&mut work, Reach::Touched, &mut context);
                model.revert(&mut work);
                energy
            });
        });
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
