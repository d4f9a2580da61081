//! The smallest set of vertices in a band that separates the cores on either side of it.
//!
//! By Menger's theorem it has one vertex on each of a largest set of disjoint paths across the band.
//! Give every vertex an inlet and an outlet, and match each inlet to the outlet before it on its
//! path, or to its own outlet if it is on none. Adding a path is then augmenting a bipartite
//! matching, which is done in phases after Hopcroft and Karp (1973).

use super::clusters::Subset;
use super::packed::PackedGraph;

/// In place of a vertex: the core at which a path starts or ends.
const CORE: u32 = u32::MAX;
/// Levels are told apart modulo this. Confusing two only makes a path longer.
const LEVELS: usize = 8;

/// No edge joins the two sides.
pub(super) struct Separation {
    pub sides: [Vec<Subset>; 2],
    pub separator: Vec<Subset>,
}

#[derive(Clone, Copy, Default)]
struct Links {
    /// The outlet matched to this vertex's inlet.
    previous: u32,
    /// The inlet matched to its outlet.
    next: u32,
    /// How many steps the last search took to reach its outlet.
    level: u32,
}

/// Workspace. Every array but `links` has masks for each cluster, all zero between calls.
pub(super) struct Flow {
    links: Vec<Links>,
    core: Vec<u32>,
    /// Vertices next to the second core.
    exits: Vec<u32>,
    unreached_inlets: Vec<u32>,
    /// Outlets that the search reached and no path has tried since, by level.
    outlets: Vec<[u32; LEVELS]>,
    queue: Vec<u32>,
    reached_exits: Vec<u32>,
    path: Vec<u32>,
}

impl Flow {
    pub fn new(graph: &PackedGraph) -> Self {
        let clusters = graph.cluster_count();
        Self {
            links: vec![Links::default(); graph.vertex_count()],
            core: vec![0; clusters],
            exits: vec![0; clusters],
            unreached_inlets: vec![0; clusters],
            outlets: vec![[0; LEVELS]; clusters],
            queue: Vec::new(),
            reached_exits: Vec::new(),
            path: Vec::new(),
        }
    }

    /// Separates three sets with no cluster in common. Vertices of the second core that touch the
    /// first count as part of the band.
    pub fn separate(
        &mut self,
        graph: &PackedGraph,
        first: &[Subset],
        band: &[Subset],
        second: &[Subset],
    ) -> Separation {
        let (mut band, mut second) = (band.to_vec(), second.to_vec());
        first.iter().for_each(|s| self.core[s.index()] = s.mask);
        let mut entries: Vec<Subset> = (band.iter())
            .map(|&s| s.with_mask(graph.next_to(s, &self.core)))
            .filter(|s| s.mask != 0)
            .collect();
        for subset in &mut second {
            let touching = subset.with_mask(graph.next_to(*subset, &self.core));
            if touching.mask != 0 {
                subset.mask &= !touching.mask;
                entries.push(touching);
                band.push(touching);
            }
        }
        first.iter().for_each(|s| self.core[s.index()] = 0);

        second.iter().for_each(|s| self.core[s.index()] = s.mask);
        for &subset in &band {
            self.exits[subset.index()] = graph.next_to(subset, &self.core);
            for vertex in graph.vertices(subset) {
                let links = &mut self.links[vertex as usize];
                (links.previous, links.next) = (vertex, vertex);
            }
        }

        while self.search(graph, &band, &entries) {
            for k in 0..self.reached_exits.len() {
                self.augment(graph, self.reached_exits[k]);
            }
        }

        self.read_cut(first.to_vec(), band, second)
    }

    /// The last search stopped at the separator: it reached those inlets but not their outlets.
    /// Adds the rest of the band to the cores, and clears the workspace.
    fn read_cut(
        &mut self,
        mut first: Vec<Subset>,
        band: Vec<Subset>,
        mut second: Vec<Subset>,
    ) -> Separation {
        let mut separator = Vec::new();
        for subset in band {
            let cluster = subset.index();
            let outlets = std::mem::take(&mut self.outlets[cluster]);
            let near = outlets.iter().fold(0, |all, mask| all | mask);
            let far = std::mem::take(&mut self.unreached_inlets[cluster]);
            self.exits[cluster] = 0;
            first.push(subset.with_mask(near));
            separator.push(subset.with_mask(subset.mask & !near & !far));
            second.push(subset.with_mask(0));
            self.core[cluster] |= far;
        }
        for subset in &mut second {
            subset.mask = std::mem::take(&mut self.core[subset.index()]);
        }
        for set in [&mut first, &mut second, &mut separator] {
            set.retain(|subset| subset.mask != 0);
        }
        Separation {
            sides: [first, second],
            separator,
        }
    }

    /// Breadth first from the entries, along alternating paths. True if it reaches an exit.
    fn search(&mut self, graph: &PackedGraph, band: &[Subset], entries: &[Subset]) -> bool {
        for subset in band {
            self.unreached_inlets[subset.index()] = subset.mask;
            self.outlets[subset.index()] = [0; LEVELS];
        }
        self.queue.clear();
        self.reached_exits.clear();
        for &subset in entries {
            self.reach(graph, subset, 0);
        }
        let mut next = 0;
        while let Some(&outlet) = self.queue.get(next) {
            let level = self.links[outlet as usize].level + 1;
            for &subset in graph.neighbourhood(outlet) {
                let fresh = subset.mask & self.unreached_inlets[subset.index()];
                if fresh != 0 {
                    self.reach(graph, subset.with_mask(fresh), level);
                }
            }
            next += 1;
        }
        !self.reached_exits.is_empty()
    }

    /// Reaches some inlets, and through them the outlets they are matched to.
    #[inline(always)]
    fn reach(&mut self, graph: &PackedGraph, inlets: Subset, level: u32) {
        self.unreached_inlets[inlets.index()] &= !inlets.mask;
        for inlet in graph.vertices(inlets) {
            let outlet = self.links[inlet as usize].previous;
            if outlet == CORE {
                continue;
            }
            self.links[outlet as usize].level = level;
            let place = graph.singleton(outlet);
            if self.exits[place.index()] & place.mask != 0 {
                self.reached_exits.push(outlet);
            } else {
                self.outlets[place.index()][level as usize % LEVELS] |= place.mask;
                self.queue.push(outlet);
            }
        }
    }

    /// Depth first from an exit down the levels; on reaching an entry, rematches along the way.
    fn augment(&mut self, graph: &PackedGraph, exit: u32) {
        self.path.clear();
        self.path.push(exit);
        while let Some(&outlet) = self.path.last() {
            let Links { next, level, .. } = self.links[outlet as usize];
            if level == 0 {
                let mut inlet = CORE;
                for &outlet in &self.path {
                    if inlet != CORE {
                        self.links[inlet as usize].previous = outlet;
                    }
                    inlet = std::mem::replace(&mut self.links[outlet as usize].next, inlet);
                }
                self.links[inlet as usize].previous = CORE;
                return;
            }
            let step = self.take_outlet(graph, next, level - 1);
            match step.or_else(|| self.take_outlet(graph, next, level)) {
                Some(outlet) => self.path.push(outlet),
                None => drop(self.path.pop()),
            }
        }
    }

    /// Claims an untried outlet of a given level next to an inlet.
    #[inline(always)]
    fn take_outlet(&mut self, graph: &PackedGraph, inlet: u32, level: u32) -> Option<u32> {
        for &subset in graph.neighbourhood(inlet) {
            let untried = &mut self.outlets[subset.index()][level as usize % LEVELS];
            let found = subset.mask & *untried;
            if found != 0 {
                *untried ^= found & found.wrapping_neg();
                return graph.vertices(subset.with_mask(found)).next();
            }
        }
        None
    }
}
