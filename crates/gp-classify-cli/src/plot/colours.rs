//! Colours that differ in lightness or along the blue–orange axis, which the common kinds of
//! colour blindness keep.

use plotters::style::RGBColor;

pub const POSITIVE: RGBColor = RGBColor(150, 60, 0);
pub const NEGATIVE: RGBColor = RGBColor(0, 70, 135);
pub const INK: RGBColor = RGBColor(25, 25, 25);
pub const FAINT: RGBColor = RGBColor(225, 225, 225);
pub const BAND: RGBColor = RGBColor(190, 216, 238);

/// Bands of colour for shares from 0 to 1.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    stops: [[f64; 3]; 3],
    pub bands: usize,
}

pub const DIVERGING: Scale = Scale {
    stops: [
        [95.0, 165.0, 220.0],
        [250.0, 250.0, 250.0],
        [242.0, 165.0, 65.0],
    ],
    bands: 10,
};
pub const SEQUENTIAL: Scale = Scale {
    stops: [
        [222.0, 218.0, 238.0],
        [150.0, 135.0, 195.0],
        [70.0, 35.0, 125.0],
    ],
    bands: 10,
};

impl Scale {
    pub fn colour(self, share: f64) -> RGBColor {
        let band = ((share * self.bands as f64) as usize).min(self.bands - 1);
        let along = 2.0 * band as f64 / (self.bands - 1) as f64;
        let stop = usize::from(along >= 1.0);
        let (from, to) = (self.stops[stop], self.stops[stop + 1]);
        let channel = |c: usize| (from[c] + (to[c] - from[c]) * (along - stop as f64)) as u8;
        RGBColor(channel(0), channel(1), channel(2))
    }
}
