//! Moving values between a packed vector and some increasing places of a longer one.

/// Places come mostly in runs, so this many are moved at once if they are consecutive.
const CHUNK: usize = 8;

#[inline(always)]
fn run_start(places: &[u32; CHUNK]) -> Option<usize> {
    (places[CHUNK - 1] - places[0] == CHUNK as u32 - 1).then_some(places[0] as usize)
}

/// packed\[k\] = source\[places\[k\]\].
#[inline]
pub fn gather(packed: &mut [f64], source: &[f64], places: &[u32]) {
    let (chunks, rest) = packed[..places.len()].as_chunks_mut::<CHUNK>();
    let (place_chunks, last_places) = places.as_chunks::<CHUNK>();
    let one_by_one = |packed: &mut [f64], places: &[u32]| {
        let pairs = packed.iter_mut().zip(places);
        pairs.for_each(|(value, &i)| *value = source[i as usize]);
    };
    for (chunk, places) in chunks.iter_mut().zip(place_chunks) {
        match run_start(places) {
            Some(first) => chunk.copy_from_slice(&source[first..first + CHUNK]),
            None => one_by_one(chunk, places),
        }
    }
    one_by_one(rest, last_places);
}

/// target\[places\[k\] − offset\] += packed\[k\].
#[inline]
pub fn scatter_add(target: &mut [f64], offset: usize, places: &[u32], packed: &[f64]) {
    let (chunks, rest) = packed[..places.len()].as_chunks::<CHUNK>();
    let (place_chunks, last_places) = places.as_chunks::<CHUNK>();
    let one_by_one = |target: &mut [f64], packed: &[f64], places: &[u32]| {
        let pairs = packed.iter().zip(places);
        pairs.for_each(|(value, &i)| target[i as usize - offset] += value);
    };
    for (chunk, places) in chunks.iter().zip(place_chunks) {
        match run_start(places) {
            Some(first) => {
                let run = target[first - offset..][..CHUNK].iter_mut();
                run.zip(*chunk).for_each(|(sum, value)| *sum += value);
            }
            None => one_by_one(target, chunk, places),
        }
    }
    one_by_one(target, rest, last_places);
}
