use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// What a fit is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Comparing models and searching for their hyperparameters.
    Searching,
    /// Running EP to its full tolerance on the model chosen.
    Fitting,
}

/// The state of a fit after a round of EP.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The fold, from zero, in cross-validation.
    pub fold: Option<usize>,
    /// The class being fitted against the rest, from zero, if there are more than two.
    pub class: Option<usize>,
    /// What the fit is doing.
    pub stage: Stage,
    /// Factorisations so far, for this fold and class.
    pub factorizations: usize,
    /// EP's largest mismatch of moments.
    pub residual: f64,
    /// How far this pass over the tiles has got, if EP is solved in tiles.
    pub tiles: Option<ep_tiles::Progress>,
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, index) in [("fold", self.fold), ("class", self.class)] {
            if let Some(index) = index {
                write!(f, "{name} {}, ", index + 1)?;
            }
        }
        let stage = match self.stage {
            Stage::Searching => "searching",
            Stage::Fitting => "fitting",
        };
        if let Some(own) = self.tiles {
            let (pass, done, tiles) = (own.pass, own.tiles_done, own.tiles);
            return write!(f, "{stage}: pass {pass}, {done} of {tiles} tiles");
        }
        write!(
            f,
            "{stage}: factorisation {}, residual {:.1e}",
            self.factorizations, self.residual
        )
    }
}

type Callback = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Hook(pub Arc<Callback>);

impl fmt::Debug for Hook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Hook")
    }
}
