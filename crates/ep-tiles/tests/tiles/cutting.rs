//! Tiles have equal counts, and a halo holds every site that is near one of the tile's.

use ep_tiles::Tiling;
use ep_tiles::faer::Mat;

use crate::support::points;

fn cores(tiling: &Tiling) -> Vec<Vec<usize>> {
    (0..tiling.tile_count())
        .map(|tile| tiling.sites(tile, 0.0))
        .collect()
}

#[test]
fn clustered_sites_are_shared_out_evenly() {
    let uniform = points(1000, 2);
    let x = Mat::from_fn(1000, 2, |i, d| {
        uniform[(i, d)].powi(6) + if i == 7 { 1e30 } else { 0.0 }
    });
    let tiling = Tiling::new(x, 100).unwrap();
    assert_eq!(tiling.sizes(0.0), [100; 10]);
    let mut all = cores(&tiling).concat();
    all.sort_unstable();
    assert_eq!(all, Vec::from_iter(0..1000));
}

#[test]
fn a_halo_holds_all_the_neighbours() {
    let x = points(600, 3);
    let tiling = Tiling::new(x.clone(), 50).unwrap();
    for (tile, core) in cores(&tiling).iter().enumerate() {
        let sites = tiling.sites(tile, 1.5);
        let is_near = |&j: &usize| core.iter().any(|&i| (x.row(i) - x.row(j)).norm_l2() <= 1.5);
        assert!(
            (0..600)
                .filter(is_near)
                .all(|j| sites.binary_search(&j).is_ok())
        );
        assert!(sites.len() < 300);
    }
}

#[test]
fn sites_at_one_place_stay_together() {
    let x = Mat::from_fn(900, 2, |i, d| {
        if d == 0 && i >= 700 {
            10.0 * (i % 4 + 1) as f64
        } else {
            0.0
        }
    });
    let mut sizes = Tiling::new(x, 60).unwrap().sizes(2.0);
    sizes.sort_unstable();
    assert_eq!(sizes, [50, 50, 50, 50, 700]);
}
