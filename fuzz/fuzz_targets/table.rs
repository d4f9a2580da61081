//! Any bytes give a table or an error, and a table gives finite features or an error.

#![no_main]

use gp_table::{Purpose, ReadOptions, Roles, Schema, Table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(table) = Table::read(bytes, &ReadOptions::default()) else {
        return;
    };
    let Ok((schema, training)) = Schema::learn(&table, &Roles::default()) else {
        return;
    };
    let width = schema.feature_count();
    let saved = Schema::from_metadata(&schema.to_metadata(), width).expect("its own metadata");
    for encoded in [Ok(training), saved.apply(&table, Purpose::Predict)]
        .into_iter()
        .flatten()
    {
        assert_eq!(encoded.features.len(), encoded.rows.len() * width);
        assert!(encoded.features.iter().all(|value| value.is_finite()));
    }
});
