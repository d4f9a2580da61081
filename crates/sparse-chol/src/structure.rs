//! The rows of each supernode, and the links from each to its ancestors.

use csc::{Graph, Permutation};

use crate::supernode::{Link, Supernode};

#[derive(Debug)]
pub(crate) struct Structure {
    pub permutation: Permutation,
    pub supernodes: Vec<Supernode>,
    pub supernode_of: Vec<u32>,
    pub rows_below: Vec<u32>,
    pub links: Vec<Link>,
    pub panel_rows: Vec<u32>,
    /// Indices into `links`, grouped by ancestor.
    incoming: Vec<usize>,
    incoming_starts: Vec<usize>,
}

impl Structure {
    /// The rows below a supernode are those of its columns in A and those of its children.
    pub fn new(graph: &Graph, permutation: Permutation, widths: &[usize]) -> Self {
        let supernode_of: Vec<u32> = (0..)
            .zip(widths)
            .flat_map(|(s, &width)| std::iter::repeat_n(s, width))
            .collect();
        let mut supernodes: Vec<Supernode> = Vec::with_capacity(widths.len());
        let mut rows_below: Vec<u32> = Vec::new();
        let mut seen_in = vec![u32::MAX; permutation.len()];
        let (mut orphans, mut rows): (Vec<usize>, Vec<u32>) = Default::default();
        for (s, &width) in widths.iter().enumerate() {
            let (start, first_value) = supernodes
                .last()
                .map_or((0, 0), |last| (last.columns.end, last.values().end));
            let mut include = |row: u32| {
                if row as usize >= start + width && seen_in[row as usize] != s as u32 {
                    seen_in[row as usize] = s as u32;
                    rows.push(row);
                }
            };
            let mut first_descendant = s;
            while let Some(child) = orphans.pop_if(|&mut c| supernodes[c].parent == Some(s)) {
                rows_below[supernodes[child].below.clone()]
                    .iter()
                    .for_each(|&row| include(row));
                first_descendant = supernodes[child].first_descendant;
            }
            for &vertex in &permutation.order()[start..start + width] {
                for &neighbour in graph.neighbours(vertex as usize) {
                    include(permutation.position()[neighbour as usize]);
                }
            }
            rows.sort_unstable();
            supernodes.push(Supernode {
                columns: start..start + width,
                below: rows_below.len()..rows_below.len() + rows.len(),
                links: 0..0,
                parent: rows.first().map(|&row| supernode_of[row as usize] as usize),
                first_descendant,
                first_value,
            });
            rows_below.append(&mut rows);
            orphans.push(s);
        }
        let mut structure = Self {
            permutation,
            supernodes,
            supernode_of,
            rows_below,
            links: Vec::new(),
            panel_rows: Vec::new(),
            incoming: Vec::new(),
            incoming_starts: Vec::new(),
        };
        structure.link_to_ancestors();
        structure.number_panel_rows();
        structure
    }

    fn link_to_ancestors(&mut self) {
        let mut listed = 0;
        for (descendant, supernode) in self.supernodes.iter_mut().enumerate() {
            let rows = &self.rows_below[supernode.below.clone()];
            let owner = |row: &u32| self.supernode_of[*row as usize] as usize;
            let (first_link, mut start) = (self.links.len(), 0);
            for run in rows.chunk_by(|a, b| owner(a) == owner(b)) {
                let panel_rows = listed..listed + rows.len() - start;
                listed = panel_rows.end;
                let ancestor = owner(&run[0]);
                self.links.push(Link {
                    descendant,
                    ancestor,
                    run: start..start + run.len(),
                    panel_rows,
                });
                start += run.len();
            }
            supernode.links = first_link..self.links.len();
        }
        self.panel_rows = vec![0; listed];
        self.incoming = (0..self.links.len()).collect();
        self.incoming.sort_by_key(|&link| self.links[link].ancestor);
        self.incoming_starts = (0..=self.supernodes.len())
            .map(|s| {
                self.incoming
                    .partition_point(|&link| self.links[link].ancestor < s)
            })
            .collect();
    }

    fn number_panel_rows(&mut self) {
        let mut panel_rows = std::mem::take(&mut self.panel_rows);
        let mut local = vec![0; self.permutation.len()];
        for (s, supernode) in self.supernodes.iter().enumerate() {
            let rows = supernode
                .columns()
                .chain(self.below(supernode).iter().map(|&i| i as usize));
            rows.zip(0..).for_each(|(row, k)| local[row] = k);
            for link in self.incoming(s) {
                let rows = &self.below(&self.supernodes[link.descendant])[link.run.start..];
                for (slot, &row) in panel_rows[link.panel_rows.clone()].iter_mut().zip(rows) {
                    *slot = local[row as usize];
                }
            }
        }
        self.panel_rows = panel_rows;
    }

    #[inline]
    pub fn below(&self, supernode: &Supernode) -> &[u32] {
        &self.rows_below[supernode.below.clone()]
    }

    /// The links from the descendants that update a supernode.
    pub fn incoming(&self, s: usize) -> impl Iterator<Item = &Link> {
        let links = &self.incoming[self.incoming_starts[s]..self.incoming_starts[s + 1]];
        links.iter().map(|&link| &self.links[link])
    }

    /// The index among the panel values of a position in either triangle of the permuted matrix.
    #[inline]
    pub fn locate(&self, i: u32, j: u32) -> Option<usize> {
        let (row, column) = (i.max(j), i.min(j) as usize);
        let supernode = &self.supernodes[self.supernode_of[column] as usize];
        let panel_row = if (row as usize) < supernode.columns.end {
            row as usize - supernode.columns.start
        } else {
            supernode.width() + self.below(supernode).binary_search(&row).ok()?
        };
        let panel_column = column - supernode.columns.start;
        Some(supernode.first_value + panel_column * supernode.height() + panel_row)
    }
}
