//! Assembly, EP, its gradient and prediction.

use benches::Problem;
use criterion::Criterion;
use ep_core::likelihood::Probit;
use ep_core::{Ep, NewPoints, Prior};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for problem in Problem::all() {
        let mut group = criterion.benchmark_group(problem.name);
        let (x, kernel) = (problem.points.as_ref(), &problem.kernel);
        group.bench_function("assembly", |b| b.iter(|| problem.covariance()));
        let (prior, labels) = (
            Prior::sparse(problem.covariance()).unwrap(),
            Probit::new(&problem.labels),
        );
        let run = || Ep::new().fit(prior.clone(), &labels).unwrap();
        group.bench_function("ep", |b| b.iter(run));
        let fit = run();
        group.bench_function("gradient", |b| {
            b.iter(|| kernel.gradient(x, &fit.gradient().unwrap().sparse).unwrap())
        });
        let new = faer::Mat::from_fn(x.nrows(), x.ncols(), |i, d| x[(i, d)] + 0.01);
        let new = NewPoints::new(
            kernel.cross_covariance(x, new.as_ref()).unwrap(),
            vec![kernel.variance(); x.nrows()],
        );
        group.bench_function("predict", |b| {
            b.iter(|| fit.posterior().predict(new.clone()).unwrap())
        });
        group.finish();
    }
    criterion.final_summary();
}
