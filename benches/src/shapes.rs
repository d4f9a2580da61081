//! Patterns without geometry: the normal equations of random effects, arrows and networks.

use csc::{SymmetricMatrix, Triplet};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

/// A graph, numbered as its author would: the most numerous kind of vertex first.
#[derive(Debug)]
pub struct Shape {
    /// For the benchmark's report.
    pub name: &'static str,
    vertices: usize,
    edges: Vec<[usize; 2]>,
}

impl Shape {
    /// The family.
    pub fn all() -> Vec<Self> {
        let random = &mut Random::seed_from_u64(1);
        let mut any = |levels: usize| random.random_range(0..levels);
        // Level k is drawn with a chance of about 1 / k.
        let zipf =
            |draw: usize, levels: usize| (levels as f64).powf(draw as f64 / 1e6) as usize - 1;
        vec![
            Self::design("crossed", [30_000, 700], 540_000, |k| [k / 18, any(700)]),
            Self::design("crossed-wide", [20_000, 3000], 120_000, |k| {
                [k / 6, any(3000)]
            }),
            Self::design("crossed-even", [4000, 4000], 48_000, |k| {
                [k / 12, any(4000)]
            }),
            Self::design("crossed-skewed", [20_000, 2000], 200_000, |k| {
                [k * k / 2_000_000, zipf(any(1_000_000), 2000)]
            }),
            Self::design("crossed-local", [30_000, 3000], 360_000, |k| {
                [k / 12, (k / 120 + any(60)) % 3000]
            }),
            Self::design("three-crossed", [20_000, 1000, 50], 200_000, |k| {
                [k / 10, any(1000), any(50)]
            }),
            Self::design("nested", [50_000, 2000, 80, 1], 50_000, |k| {
                [k, k / 25, k / 625, 0]
            }),
            Self::design("nested-crossed", [20_000, 800, 40, 300], 160_000, |k| {
                [k / 8, k / 200, k / 4000, any(300)]
            }),
            Self::arrow("arrow", 20_000, 30),
            Self::preferential("power-law", 20_000, 2, &mut any),
            Self::preferential("power-law-dense", 5000, 12, &mut any),
        ]
    }

    /// Each observation joins one level of every factor.
    fn design<const FACTORS: usize>(
        name: &'static str,
        levels: [usize; FACTORS],
        observations: usize,
        mut observe: impl FnMut(usize) -> [usize; FACTORS],
    ) -> Self {
        let mut edges = Vec::new();
        for observed in (0..observations).map(&mut observe) {
            let vertex = |factor: usize| levels[..factor].iter().sum::<usize>() + observed[factor];
            edges.extend((0..FACTORS).flat_map(|a| (0..a).map(move |b| [vertex(a), vertex(b)])));
        }
        Self {
            name,
            vertices: levels.iter().sum(),
            edges,
        }
    }

    /// A chain, and then some full rows.
    fn arrow(name: &'static str, shaft: usize, head: usize) -> Self {
        let chain = (1..shaft).map(|v| [v, v - 1]);
        let full = (shaft..shaft + head).flat_map(|v| (0..v).map(move |other| [v, other]));
        Self {
            name,
            vertices: shaft + head,
            edges: chain.chain(full).collect(),
        }
    }

    /// Each new vertex links to earlier ones, in proportion to their degrees. The newest is first.
    fn preferential(
        name: &'static str,
        vertices: usize,
        links: usize,
        any: &mut impl FnMut(usize) -> usize,
    ) -> Self {
        let mut edges = vec![[vertices - 2, vertices - 1]];
        for vertex in (0..vertices - 2).rev() {
            let earlier = edges.len();
            (0..links).for_each(|_| edges.push([vertex, edges[any(earlier)][any(2)]]));
        }
        Self {
            name,
            vertices,
            edges,
        }
    }

    /// The identity plus the graph's Laplacian.
    pub fn matrix(&self) -> SymmetricMatrix {
        self.numbered(&Vec::from_iter(0..self.vertices))
    }

    /// The same in a random numbering.
    pub fn shuffled(&self) -> SymmetricMatrix {
        let mut numbers = Vec::from_iter(0..self.vertices);
        numbers.shuffle(&mut Random::seed_from_u64(2));
        self.numbered(&numbers)
    }

    fn numbered(&self, numbers: &[usize]) -> SymmetricMatrix {
        let diagonal = |i: usize| Triplet::new(i, i, 1.0);
        let laplacian = self.edges.iter().flat_map(|edge| {
            let [i, j] = edge.map(|vertex| numbers[vertex]);
            [
                diagonal(i),
                diagonal(j),
                Triplet::new(i.max(j), i.min(j), -1.0),
            ]
        });
        let entries = (0..self.vertices).map(diagonal).chain(laplacian);
        SymmetricMatrix::from_triplets(self.vertices, entries).expect("entries within the triangle")
    }
}
