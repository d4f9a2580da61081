//! Finding the peaks of a function of one variable from its values alone.

/// A local maximum, and a length over which the function changes little there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Peak {
    pub at: f64,
    pub height: f64,
    pub width: f64,
}

/// A peak is located once both ends of its bracket are this close to its height.
const LEVEL: f64 = 0.25;
const GOLDEN_SECTION: f64 = 0.381_966_011_250_105_1;
/// Enough to cross the whole range of `f64`, outwards or inwards.
const MOST_STEPS: usize = 3000;

#[derive(Clone, Copy)]
struct Point {
    at: f64,
    height: f64,
}

/// Walks uphill from `start` in growing steps, for at most `reach`, then closes in by golden
/// sections. The function must not return NaN.
pub(super) fn climb(function: &impl Fn(f64) -> f64, start: f64, step: f64, reach: f64) -> Peak {
    let point = |at| Point {
        at,
        height: function(at),
    };
    let (mut behind, mut best, mut ahead) =
        (point(start - step), point(start), point(start + step));
    if behind.height > ahead.height {
        std::mem::swap(&mut behind, &mut ahead);
    }
    while ahead.height > best.height {
        let stride = 2.0 * (ahead.at - best.at);
        if stride.abs() >= reach {
            return Peak {
                at: ahead.at,
                height: ahead.height,
                width: step,
            };
        }
        (behind, best, ahead) = (best, ahead, point(ahead.at + stride));
    }
    for _ in 0..MOST_STEPS {
        if behind.height.min(ahead.height) >= best.height - LEVEL {
            break;
        }
        if (behind.at - best.at).abs() > (ahead.at - best.at).abs() {
            std::mem::swap(&mut behind, &mut ahead);
        }
        let probe = point(best.at + GOLDEN_SECTION * (ahead.at - best.at));
        if probe.at == best.at || (ahead.at - best.at).abs() < 1e-30 * step {
            break;
        }
        if probe.height > best.height {
            (behind, best) = (best, probe);
        } else {
            ahead = probe;
        }
    }
    Peak {
        at: best.at,
        height: best.height,
        width: (ahead.at - behind.at).abs(),
    }
}

/// Climbs from every local maximum of the function on an even grid about zero.
pub(super) fn scan(
    function: &impl Fn(f64) -> f64,
    step: f64,
    half_count: i32,
    reach: f64,
) -> Vec<Peak> {
    let mut peaks = Vec::new();
    let mut before = f64::NEG_INFINITY;
    let mut here = function(-f64::from(half_count) * step);
    for k in -half_count..=half_count {
        let at = f64::from(k) * step;
        let after = if k < half_count {
            function(at + step)
        } else {
            f64::NEG_INFINITY
        };
        if here > before && here >= after {
            peaks.push(climb(function, at, step, reach));
        }
        (before, here) = (here, after);
    }
    peaks
}
