use crate::error::{Error, require_size};
use crate::pattern::require_dimension;

/// A reordering of `0..n`, with its inverse.
///
/// `order()[k]` is the caller's index placed `k`-th, and `position()[i]` is where the caller's
/// index `i` goes. So (P A Pᵀ)\[k, l\] = A\[order\[k\], order\[l\]\].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Permutation {
    order: Vec<u32>,
    position: Vec<u32>,
}

impl Permutation {
    /// The permutation that places index `order[k]` `k`-th.
    ///
    /// # Errors
    /// If `order` does not hold each of `0..order.len()` once.
    pub fn new(order: Vec<u32>) -> Result<Self, Error> {
        require_dimension(order.len())?;
        let mut position = vec![u32::MAX; order.len()];
        for (k, &index) in order.iter().enumerate() {
            match position.get_mut(index as usize) {
                Some(slot) if *slot == u32::MAX => *slot = k as u32,
                _ => {
                    return Err(Error::NotPermutation {
                        position: k,
                        index: index as usize,
                    });
                }
            }
        }
        Ok(Self { order, position })
    }

    /// The permutation that moves nothing.
    ///
    /// # Errors
    /// If `len` exceeds [`MAX_DIMENSION`](crate::MAX_DIMENSION).
    pub fn identity(len: usize) -> Result<Self, Error> {
        require_dimension(len)?;
        Self::new((0..len as u32).collect())
    }

    /// Number of indices.
    #[inline]
    pub fn len(&self) -> usize {
        self.order.len()
    }

    /// Whether there are no indices.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    /// The caller's index at each new position.
    #[inline]
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The new position of each of the caller's indices.
    #[inline]
    pub fn position(&self) -> &[u32] {
        &self.position
    }

    /// Adds a new index, placed last.
    #[doc(hidden)]
    pub fn push_last(&mut self) -> Result<(), Error> {
        let index = self.len();
        require_dimension(index + 1)?;
        self.order.push(index as u32);
        self.position.push(index as u32);
        Ok(())
    }

    /// Removes the largest index, if it is placed last.
    #[doc(hidden)]
    pub fn pop_last(&mut self) {
        let len = self.len();
        self.order.pop_if(|&mut index| index as usize + 1 == len);
        self.position.truncate(self.order.len());
    }

    /// P x: from the caller's numbering to the new one.
    ///
    /// # Errors
    /// If `x` has the wrong length.
    pub fn apply<T: Copy>(&self, x: &[T]) -> Result<Vec<T>, Error> {
        gather(x, &self.order)
    }

    /// Pᵀ x: from the new numbering back to the caller's.
    ///
    /// # Errors
    /// If `x` has the wrong length.
    pub fn apply_inverse<T: Copy>(&self, x: &[T]) -> Result<Vec<T>, Error> {
        gather(x, &self.position)
    }
}

fn gather<T: Copy>(x: &[T], indices: &[u32]) -> Result<Vec<T>, Error> {
    require_size("length of the vector", indices.len(), x.len())?;
    Ok(indices.iter().map(|&index| x[index as usize]).collect())
}
