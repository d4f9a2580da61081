//! Weighted graphs whose nodes stand for groups of vertices.

use super::clusters::Subset;

pub(super) const NONE: u32 = u32::MAX;
const SMOOTHING_SWEEPS: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub to: u32,
    pub weight: f32,
}

#[derive(Debug)]
pub(super) struct CoarseGraph {
    /// How many vertices each node stands for.
    pub sizes: Vec<f32>,
    starts: Vec<usize>,
    edges: Vec<Edge>,
}

impl Default for CoarseGraph {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl CoarseGraph {
    fn with_capacity(nodes: usize, edges: usize) -> Self {
        let mut starts = Vec::with_capacity(nodes + 1);
        starts.push(0);
        Self {
            sizes: Vec::with_capacity(nodes),
            starts,
            edges: Vec::with_capacity(edges),
        }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    pub fn total_size(&self) -> f32 {
        self.sizes.iter().map(|&size| f64::from(size)).sum::<f64>() as f32
    }

    #[inline]
    pub fn edges(&self, node: usize) -> &[Edge] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    pub fn push(&mut self, size: f32, edges: impl Iterator<Item = Edge>) {
        self.sizes.push(size);
        self.edges.extend(edges);
        self.starts.push(self.edges.len());
    }

    pub fn append(&mut self, other: &Self) {
        for node in 0..other.len() {
            self.push(other.sizes[node], other.edges(node).iter().copied());
        }
    }

    /// Divides counts of edges by the mean degree at their ends. The weight of a cut then grows
    /// like the vertices that must be removed to make it, however the density varies.
    pub fn divide_by_degrees(&mut self) {
        let total = |node| self.edges(node).iter().map(|e| e.weight).sum::<f32>();
        let shares: Vec<f32> = (0..self.len())
            .map(|node| 0.5 * self.sizes[node] / total(node))
            .collect();
        for (node, bounds) in self.starts.windows(2).enumerate() {
            for edge in &mut self.edges[bounds[0]..bounds[1]] {
                edge.weight *= shares[node] + shares[edge.to as usize];
            }
        }
    }

    /// The graph on what a set holds of each cluster, without loops. `slots` has `NONE` for every
    /// cluster, before and after.
    pub fn restrict(&self, set: &[Subset], slots: &mut [u32]) -> Self {
        let mut shares = Vec::with_capacity(set.len());
        let mut edge_count = 0;
        for (node, subset) in (0..).zip(set) {
            slots[subset.index()] = node;
            shares.push(subset.mask.count_ones() as f32 / self.sizes[subset.index()]);
            edge_count += self.edges(subset.index()).len();
        }
        let mut graph = Self::with_capacity(set.len(), edge_count);
        for (node, subset) in set.iter().enumerate() {
            let edges = self.edges(subset.index()).iter().filter_map(|edge| {
                let to = slots[edge.to as usize];
                let weight = edge.weight * (shares[node] * shares.get(to as usize)?);
                (to as usize != node).then_some(Edge { to, weight })
            });
            graph.push(subset.mask.count_ones() as f32, edges);
        }
        set.iter().for_each(|subset| slots[subset.index()] = NONE);
        graph
    }

    /// The nodes of each connected component.
    pub fn components(&self) -> Vec<Vec<u32>> {
        let mut seen = vec![false; self.len()];
        let mut components = Vec::new();
        for seed in 0..self.len() {
            if std::mem::replace(&mut seen[seed], true) {
                continue;
            }
            let (mut nodes, mut next) = (vec![seed as u32], 0);
            while let Some(&node) = nodes.get(next) {
                let ends = self.edges(node as usize).iter().map(|edge| edge.to);
                nodes.extend(ends.filter(|&to| !std::mem::replace(&mut seen[to as usize], true)));
                next += 1;
            }
            components.push(nodes);
        }
        components
    }

    /// Merges the nodes that share a group, for groups numbered from zero to `count`.
    pub fn contract(&self, groups: &[u32], count: usize) -> Self {
        let (mut heads, mut next) = (vec![NONE; count], vec![NONE; self.len()]);
        for (node, &group) in groups.iter().enumerate() {
            next[node] = std::mem::replace(&mut heads[group as usize], node as u32);
        }
        let mut graph = Self::with_capacity(count, self.edges.len() / 2);
        let (mut weights, mut touched) = (vec![0.0; count], vec![0; count + 1]);
        for (group, mut node) in (0..).zip(heads) {
            let (mut size, mut length) = (0.0, 0);
            while node != NONE {
                size += self.sizes[node as usize];
                for edge in self.edges(node as usize) {
                    let to = groups[edge.to as usize];
                    touched[length] = to;
                    length += usize::from(weights[to as usize] == 0.0);
                    weights[to as usize] += edge.weight;
                }
                node = next[node as usize];
            }
            let edges = touched[..length].iter().map(|&to| Edge {
                to,
                weight: std::mem::take(&mut weights[to as usize]),
            });
            graph.push(size, edges.filter(|edge| edge.to != group));
        }
        graph
    }

    /// The nodes in order across a cut: by their distance from it, negative on the side marked
    /// `false`, averaged over neighbours to break ties and straighten the contours.
    pub fn order_across(&self, sides: &[bool]) -> Vec<u32> {
        let sign = |node: usize| if sides[node] { 1.0 } else { -1.0 };
        let crosses = |&v: &usize| {
            self.edges(v)
                .iter()
                .any(|e| sides[e.to as usize] != sides[v])
        };
        let mut queue: Vec<usize> = (0..self.len()).filter(crosses).collect();
        let mut depths = vec![0.0_f32; self.len()];
        queue.iter().for_each(|&v| depths[v] = 0.5 * sign(v));
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            for edge in self.edges(node) {
                if depths[edge.to as usize] == 0.0 {
                    depths[edge.to as usize] = depths[node] + sign(node);
                    queue.push(edge.to as usize);
                }
            }
            next += 1;
        }
        for _ in 0..SMOOTHING_SWEEPS {
            for node in 0..self.len() {
                let (mut sum, mut total) = (0.0, f32::MIN_POSITIVE);
                for edge in self.edges(node) {
                    sum += edge.weight * depths[edge.to as usize];
                    total += edge.weight;
                }
                depths[node] = 0.25 * depths[node] + 0.75 * sum / total;
            }
        }
        let mut order: Vec<u32> = (0..self.len() as u32).collect();
        order.sort_by(|&a, &b| depths[a as usize].total_cmp(&depths[b as usize]));
        order
    }
}
