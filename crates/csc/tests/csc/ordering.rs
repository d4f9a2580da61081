use csc::Ordering::{Amd, Automatic, Given, Natural, NestedDissection};
use csc::{EliminationTree, Error, Graph, Permutation};

use crate::support::{flops, graph, graph_where, neighbour_graph, uniform, uniform_points};

fn cube(side: usize) -> Graph {
    let steps = |v: usize| [1, side, side * side].map(|step| (v, step));
    let inside = |&(v, step): &(usize, usize)| v / step % side + 1 < side;
    let edges = (0..side.pow(3)).flat_map(steps).filter(inside);
    graph(side.pow(3), edges.map(|(v, step)| (v, v + step)))
}

/// Blobs whose densities differ a thousandfold, with many stray points.
fn clustered() -> Graph {
    let mut points = uniform_points::<3>(3000);
    for (k, point) in points.iter_mut().enumerate() {
        let blob = (k % 6) as f64;
        *point = point.map(|x| 0.3 * blob + (x - 0.5).powi(3) * (1.0 + blob * blob));
    }
    neighbour_graph(&points, 0.06)
}

#[test]
fn graphs_that_need_no_fill_get_none() {
    let n = 700;
    for (name, graph) in [
        ("empty", graph(0, [])),
        ("one vertex", graph(1, [])),
        ("no edges", graph(n, [])),
        ("star", graph(n, (1..n).map(|v| (0, v)))),
        ("arrow", graph_where(n, |_, j| j < 40)),
        ("complete", graph_where(n, |_, _| true)),
        ("interleaved cliques", graph_where(n, |i, j| i % 3 == j % 3)),
        ("pairs", graph(n, (0..n / 2).map(|v| (v, n - 1 - v)))),
    ] {
        for ordering in [Automatic, NestedDissection] {
            let permutation = ordering.permutation(&graph).unwrap();
            let tree = EliminationTree::new(&graph, &permutation).unwrap();
            let unfilled = graph.vertex_count() + graph.edge_count();
            assert_eq!(tree.factor_nnz(), unfilled, "{name}, {ordering:?}");
        }
    }
}

#[test]
fn awkward_graphs_cost_little_more_than_under_amd() {
    let mut random = uniform();
    for (name, graph) in [
        ("path", graph(30_000, (1..30_000).map(|v| (v - 1, v)))),
        ("binary tree", graph(5000, (1..5000).map(|v| (v / 2, v)))),
        ("bipartite", graph_where(600, |i, j| i % 2 != j % 2)),
        ("sparse random", graph_where(1500, |_, _| random() < 0.003)),
        ("dense random", graph_where(500, |_, _| random() < 0.3)),
        (
            "power law",
            graph_where(1500, |_, j| random() * (j as f64) < 3.0),
        ),
        ("wheel", graph_where(900, |i, j| j == 0 || i == j + 1)),
        ("clustered", clustered()),
        (
            "six dimensions",
            neighbour_graph(&uniform_points::<6>(1000), 0.6),
        ),
    ] {
        let amd = flops(&graph, Amd);
        assert!(flops(&graph, NestedDissection) < 2.5 * amd, "{name}");
        assert!(flops(&graph, Automatic) < 1.25 * amd, "{name}");
    }
}

#[test]
fn random_effects_cost_little_more_than_under_the_best_ordering_however_numbered() {
    let mut random = uniform();
    let mut any = |levels: usize| (random() * levels as f64) as usize;
    let (users, n) = (3000, 3407);
    let mut design = |each: usize, levels: &dyn Fn(usize, [usize; 2]) -> Vec<usize>| {
        let mut edges = Vec::new();
        for user in (0..users * each).map(|k| k / each) {
            let mut all = vec![user];
            all.extend(
                levels(user, [any(300), any(100)])
                    .iter()
                    .map(|level| users + level),
            );
            edges.extend(all.iter().flat_map(|&a| all.iter().map(move |&b| (a, b))));
        }
        edges
    };
    for (name, edges) in [
        ("crossed", design(18, &|_, [item, _]| vec![item])),
        ("skewed", design(8, &|_, [a, b]| vec![a * b / 100])),
        ("local", design(6, &|user, [_, b]| vec![user / 10 + b / 5])),
        ("three", design(5, &|_, [a, b]| vec![a, 300 + b])),
        (
            "nested",
            design(1, &|user, _| vec![user / 10, 300 + user / 100, 406]),
        ),
        ("both", design(4, &|user, [_, b]| vec![user / 10, 300 + b])),
    ] {
        for stride in [1, 1009] {
            let graph = graph(
                n,
                edges.iter().map(|(a, b)| (a * stride % n, b * stride % n)),
            );
            let rivals = [Natural, Amd, NestedDissection].map(|rival| flops(&graph, rival));
            let best = rivals.into_iter().fold(f64::INFINITY, f64::min);
            assert!(flops(&graph, Automatic) < 1.25 * best, "{name}, {stride}");
        }
    }
}

#[test]
fn dissection_beats_amd_on_points_and_meshes() {
    for graph in [
        neighbour_graph(&uniform_points::<2>(6000), 0.05),
        neighbour_graph(&uniform_points::<3>(4000), 0.13),
        cube(22),
    ] {
        let amd = flops(&graph, Amd);
        assert!(flops(&graph, NestedDissection) < 0.85 * amd);
        assert!(flops(&graph, Automatic) < 0.85 * amd);
    }
}

#[test]
fn a_narrow_bridge_is_eliminated_last() {
    let mut points = uniform_points::<2>(4000);
    points.iter_mut().step_by(2).for_each(|p| p[0] += 1.1);
    points.push([1.05, 0.5]);
    let permutation = NestedDissection.permutation(&neighbour_graph(&points, 0.09));
    assert_eq!(permutation.unwrap().order().last(), Some(&4000));
}

#[test]
fn thread_count_changes_nothing() {
    for graph in [clustered(), cube(16)] {
        let with_threads = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap()
                .install(|| NestedDissection.permutation(&graph).unwrap())
        };
        assert_eq!(with_threads(1), with_threads(5));
    }
}

#[test]
fn automatic_keeps_bands_and_nearly_full_matrices_as_given() {
    let identity = Permutation::identity(400);
    for graph in [
        graph_where(400, |i, j| i - j < 30),
        graph_where(400, |i, j| (i + 3 * j) % 20 != 0),
    ] {
        assert_eq!(Automatic.permutation(&graph), identity);
    }
}

#[test]
fn natural_and_given_orders_are_kept() {
    let (path, given) = (graph(3, [(0, 1), (1, 2)]), Permutation::new(vec![1, 2, 0]));
    assert_eq!(Natural.permutation(&path).unwrap().order(), [0, 1, 2]);
    let ordering = Given(given.clone().unwrap());
    assert_eq!(ordering.permutation(&path), given);
    assert!(matches!(
        ordering.permutation(&graph(2, [])),
        Err(Error::SizeMismatch { .. })
    ));
}
