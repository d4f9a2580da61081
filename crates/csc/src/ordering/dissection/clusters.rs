//! Grouping the vertices into small clusters of near neighbours.

use crate::Graph;

/// A subset of a cluster is one `u32`.
const CAPACITY: usize = u32::BITS as usize;
/// A cluster smaller than this grows beyond its seed's neighbours …
const SMALL: usize = 20;
/// … until it has looked at this many edges.
const GROWTH_EDGES: usize = 128;
const SPLIT_ATTEMPTS: usize = 8;

/// Some of the vertices of one cluster.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Subset {
    pub cluster: u32,
    pub mask: u32,
}

impl Subset {
    #[inline]
    pub fn index(self) -> usize {
        self.cluster as usize
    }

    #[inline]
    pub fn with_mask(self, mask: u32) -> Self {
        Self { mask, ..self }
    }
}

/// A partition of the vertices: cluster `c` is `members[starts[c]..starts[c + 1]]`.
pub(super) struct Clusters {
    pub members: Vec<u32>,
    pub starts: Vec<u32>,
    /// The clusters from this one on hold the hubs, and nothing else.
    pub first_of_hubs: usize,
}

impl Clusters {
    /// Each vertex not yet taken seeds a cluster of its free neighbours. Only a few lists of
    /// neighbours are read, so this costs much less than a pass over the edges.
    pub fn new(graph: &Graph) -> Self {
        let n = graph.vertex_count();
        let mut taken: Vec<bool> = (0..n).map(|vertex| is_hub(graph, vertex)).collect();
        let hubs: Vec<u32> = (0..n as u32).filter(|&v| taken[v as usize]).collect();
        let (mut members, mut starts) = (Vec::with_capacity(n), vec![0]);
        for seed in 0..n {
            if std::mem::replace(&mut taken[seed], true) {
                continue;
            }
            let start = members.len();
            members.push(seed as u32);
            let (mut next, mut edges) = (start, 0);
            while next < members.len() && members.len() - start < SMALL && edges < GROWTH_EDGES {
                let neighbours = graph.neighbours(members[next] as usize);
                let is_free = |&&v: &&u32| !std::mem::replace(&mut taken[v as usize], true);
                members.extend(neighbours.iter().filter(is_free));
                edges += neighbours.len();
                next += 1;
            }
            split(graph, &mut members[start..], start, &mut starts);
        }
        let first_of_hubs = starts.len() - 1;
        for cluster in hubs.chunks(CAPACITY) {
            members.extend(cluster);
            starts.push(members.len() as u32);
        }
        Self {
            members,
            starts,
            first_of_hubs,
        }
    }
}

/// A hub has far more neighbours than they have, so being next to it says nothing of nearness.
fn is_hub(graph: &Graph, vertex: usize) -> bool {
    let neighbours = graph.neighbours(vertex);
    let degree = neighbours.len();
    if degree.saturating_mul(degree) / 100 <= graph.vertex_count() {
        return false;
    }
    let sample = neighbours.iter().step_by(degree.div_ceil(16));
    let degrees = sample.map(|&v| graph.neighbours(v as usize).len());
    degrees.filter(|&theirs| theirs < degree / 8).count() >= 8
}

/// Divides a group into the neighbours of some nearby vertex and the rest, until the pieces fit.
/// Pushes where each piece ends.
fn split(graph: &Graph, group: &mut [u32], start: usize, ends: &mut Vec<u32>) {
    let size = group.len();
    if size <= CAPACITY {
        ends.push((start + size) as u32);
        return;
    }
    let mut middle = size / 2;
    for attempt in 1..=SPLIT_ATTEMPTS {
        let nearby = graph.neighbours(group[attempt * 7919 % size] as usize);
        let pivot = graph.neighbours(nearby[attempt * 7907 % nearby.len()] as usize);
        let mut inside = 0;
        for k in 0..size {
            let is_inside = pivot.binary_search(&group[k]).is_ok();
            group.swap(k, if is_inside { inside } else { k });
            inside += usize::from(is_inside);
        }
        if 4 * inside.min(size - inside) >= size {
            middle = inside;
            break;
        }
    }
    let (first, second) = group.split_at_mut(middle);
    split(graph, first, start, ends);
    split(graph, second, start + middle, ends);
}
