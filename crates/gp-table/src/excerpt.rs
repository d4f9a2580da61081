//! A list for a message, in memory that does not grow with its length.

use std::fmt;

use crate::wording::{MOST_LISTED, listed};

/// The start of a list, and its length.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Excerpt<T> {
    first: Vec<T>,
    count: usize,
    is_exact: bool,
}

impl<T> Excerpt<T> {
    /// The first few items.
    pub fn first(&self) -> &[T] {
        &self.first
    }

    /// How many items there are, or the fewest there can be if that is not [exact](Self::is_exact).
    pub fn count(&self) -> usize {
        self.count
    }

    /// False if batches had so many items that they could not be told from each other's.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// Adds the items of `later` that are new by their `key`. Neither list repeats a key.
    pub(crate) fn unite<K: PartialEq>(&mut self, later: Self, key: impl Fn(&T) -> K) {
        let is_known = |item: &T| self.first.iter().any(|own| key(own) == key(item));
        let is_whole = later.count == later.first.len();
        let new = Vec::from_iter(later.first.into_iter().filter(|item| !is_known(item)));
        if self.count == self.first.len() {
            self.extend(new);
        } else {
            self.is_exact &= new.is_empty();
        }
        self.is_exact &= is_whole;
        self.count = self.count.max(later.count);
    }
}

impl<T> Default for Excerpt<T> {
    fn default() -> Self {
        Self {
            first: Vec::new(),
            count: 0,
            is_exact: true,
        }
    }
}

impl<T> Extend<T> for Excerpt<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            if self.count < MOST_LISTED {
                self.first.push(item);
            }
            self.count += 1;
        }
    }
}

impl<T: fmt::Display> fmt::Display for Excerpt<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&listed(&self.first))?;
        match self.count - self.first.len() {
            0 => Ok(()),
            more if self.is_exact => write!(formatter, " and {more} more"),
            more => write!(formatter, " and at least {more} more"),
        }
    }
}
