//! A set of indices that empties in constant time.

use std::ops::Range;

#[derive(Debug, Clone)]
pub struct Marks {
    stamps: Vec<u32>,
    current: u32,
}

impl Marks {
    pub fn new(n: usize) -> Self {
        Self {
            stamps: vec![0; n],
            current: 1,
        }
    }

    pub fn clear(&mut self) {
        if self.current == u32::MAX {
            self.stamps.fill(0);
            self.current = 0;
        }
        self.current += 1;
    }

    pub fn assign(&mut self, indices: impl Iterator<Item = u32>) {
        self.clear();
        indices.for_each(|index| self.stamps[index as usize] = self.current);
    }

    /// Whether the index is new.
    #[inline]
    pub fn insert(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.stamps[index], self.current) != self.current
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.stamps[index] == self.current
    }

    #[inline]
    pub fn contains_each(&self, indices: Range<usize>) -> impl Iterator<Item = bool> {
        let current = self.current;
        self.stamps[indices]
            .iter()
            .map(move |&stamp| stamp == current)
    }
}

#[cfg(test)]
mod tests {
    use super::Marks;

    #[test]
    fn marks_survive_the_wrap_of_their_stamp() {
        let mut marks = Marks::new(2);
        marks.insert(0);
        marks.current = u32::MAX;
        marks.insert(1);
        marks.clear();
        assert!(!marks.contains(0) && !marks.contains(1));
    }
}
