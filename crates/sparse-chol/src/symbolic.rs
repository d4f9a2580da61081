//! The analysis that all matrices of one pattern share.

use std::sync::Arc;

use csc::{EliminationTree, Graph, Ordering, Pattern, Permutation, SymmetricMatrix};

use crate::entry_map::EntryMap;
use crate::schedule::{self, Task};
use crate::supernode::Link;
use crate::{Error, Overlap, Supernode, amalgamate};

/// The ordering and supernodal structure of the Cholesky factor of a pattern.
///
/// It holds no factor values, so [`stored_values`](Self::stored_values) can be checked before they
/// are allocated. Clones share storage.
#[derive(Debug, Clone)]
pub struct Symbolic(pub(crate) Arc<Analysis>);

#[derive(Debug)]
pub(crate) struct Analysis {
    pub pattern: Pattern,
    pub structure: Structure,
    pub entry_map: EntryMap,
    pub plan: Task,
    factor_nnz: usize,
    flops: f64,
}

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

impl Symbolic {
    /// Orders and analyses the pattern of a matrix. Beyond the ordering, the time is almost linear
    /// in its entries.
    ///
    /// The ordering is refined in ways that add no fill: see [`permutation`](Self::permutation).
    ///
    /// # Errors
    /// If the ordering fails, or the matrix stores 2³² entries or more.
    pub fn analyze(matrix: &SymmetricMatrix, ordering: &Ordering) -> Result<Self, Error> {
        let pattern = matrix.pattern().clone();
        if u32::try_from(pattern.nnz()).is_err() {
            return Err(csc::Error::TooLarge {
                what: "an entry count",
                size: pattern.nnz(),
            }
            .into());
        }
        let graph = Graph::new(matrix);
        let initial = ordering.permutation(&graph)?;
        let tree = EliminationTree::new(&graph, &initial)?;
        let partition = amalgamate::partition(&tree);
        let order = partition
            .nodes
            .iter()
            .map(|&node| initial.order()[node as usize])
            .collect();
        let structure = Structure::new(&graph, Permutation::new(order)?, &partition.widths);
        drop(graph);
        Ok(Self(Arc::new(Analysis {
            entry_map: EntryMap::new(&pattern, &structure),
            plan: schedule::plan(&structure.supernodes),
            pattern,
            structure,
            factor_nnz: tree.factor_nnz(),
            flops: tree.flops(),
        })))
    }

    /// Number of rows, and of columns.
    pub fn dimension(&self) -> usize {
        self.0.pattern.ncols()
    }

    /// The pattern of the lower triangle that was analysed.
    pub fn pattern(&self) -> &Pattern {
        &self.0.pattern
    }

    /// P in P A Pᵀ = L Lᵀ: the ordering asked for, rearranged so that subtrees and supernodes are
    /// contiguous.
    pub fn permutation(&self) -> &Permutation {
        &self.0.structure.permutation
    }

    /// Structural entries of L, without the zeros that pad its panels.
    pub fn factor_nnz(&self) -> usize {
        self.0.factor_nnz
    }

    /// Floating-point operations in a factorisation, without padding.
    pub fn flops(&self) -> f64 {
        self.0.flops
    }

    /// Number of `f64` values that a factor allocates.
    pub fn stored_values(&self) -> usize {
        self.supernodes().last().map_or(0, |last| last.values().end)
    }

    /// The supernodes, in postorder.
    #[inline]
    pub fn supernodes(&self) -> &[Supernode] {
        &self.0.structure.supernodes
    }

    /// The supernode that holds a column of L.
    #[inline]
    pub fn supernode_of(&self, column: usize) -> Option<usize> {
        self.0
            .structure
            .supernode_of
            .get(column)
            .map(|&s| s as usize)
    }

    /// The increasing rows of a supernode's panel below its diagonal block; empty if there is no
    /// such supernode.
    #[inline]
    pub fn rows_below(&self, supernode: usize) -> &[u32] {
        let below = self
            .supernodes()
            .get(supernode)
            .map_or(0..0, |s| s.below.clone());
        &self.0.structure.rows_below[below]
    }

    /// How a supernode's rows below lie in its ancestors, starting with its parent.
    pub fn overlaps(&self, supernode: usize) -> impl Iterator<Item = Overlap<'_>> {
        let structure = &self.0.structure;
        let links = self
            .supernodes()
            .get(supernode)
            .map_or(0..0, |s| s.links.clone());
        structure.links[links].iter().map(|link| Overlap {
            ancestor: link.ancestor,
            run: link.run.clone(),
            panel_rows: &structure.panel_rows[link.panel_rows.clone()],
        })
    }

    /// The index among the panel values of a position in either triangle, in the caller's
    /// numbering, if the panels hold it. A binary search.
    pub fn value_index(&self, row: usize, column: usize) -> Option<usize> {
        let position = self.permutation().position();
        self.0
            .structure
            .locate(*position.get(row)?, *position.get(column)?)
    }

    /// [`value_index`](Self::value_index) for every entry of the analysed pattern.
    pub fn value_indices(&self) -> &[usize] {
        &self.0.entry_map.positions
    }
}

impl Structure {
    /// The rows below a supernode are those of its columns in A and those of its children.
    fn new(graph: &Graph, permutation: Permutation, widths: &[usize]) -> Self {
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
