//! Any bytes give a table or an error, and a table gives finite features, kept gaps or an error.
//! The files in `crates/gp-table/tests/table/saved` are seeds for the binary formats.

#![no_main]

use gp_table::{Encoding, GapRule, Purpose, ReadOptions, Roles, Schema, Table};

/// The fuzzer's hook aborts, even on the panics of `calamine` that the reader reports as errors.
fn pass_over_caught_panics() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map_or("", |own| own.file());
        if !place.contains("calamine") {
            abort(panic);
        }
    }));
}

libfuzzer_sys::fuzz_target!(init: pass_over_caught_panics(), |bytes: &[u8]| {
    let mut options = ReadOptions::default();
    options.max_memory = Some(32 << 20);
    let Ok(table) = Table::read(bytes, &options) else {
        return;
    };
    for encoding in [Encoding::OneHot, Encoding::Codes] {
        for gap_rule in [GapRule::Skip, GapRule::Keep] {
            let mut roles = Roles::default();
            (roles.encoding, roles.gap_rule) = (encoding, gap_rule);
            check(&table, &roles);
        }
    }
});

fn check(table: &Table, roles: &Roles) {
    let Ok((schema, training)) = Schema::learn(table, roles) else {
        return;
    };
    let width = schema.feature_count();
    let saved = Schema::from_metadata(&schema.to_metadata(), width).expect("its own metadata");
    let is_kept_gap = |value: f64| value.is_nan() && roles.gap_rule == GapRule::Keep;
    for encoded in [Ok(training), saved.apply(table, Purpose::Predict)]
        .into_iter()
        .flatten()
    {
        assert_eq!(encoded.features.len(), encoded.rows.len() * width);
        let mut values = encoded.features.into_iter();
        assert!(values.all(|value| value.is_finite() || is_kept_gap(value)));
    }
}
