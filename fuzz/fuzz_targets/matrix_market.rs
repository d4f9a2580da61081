//! Any bytes give a matrix or an error, and a matrix survives being written and read again.

#![no_main]

use csc::matrix_market::{read, read_symmetric, read_vector, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(matrix) = read(bytes) else {
        return;
    };
    if matrix.ncols().max(matrix.nrows()) < 1000 {
        let mut written = Vec::new();
        write(&mut written, &matrix).expect("writing to memory");
        assert_eq!(read(written.as_slice()).expect("its own output"), matrix);
        if let Ok(vector) = read_vector(bytes) {
            assert_eq!(vector.len(), matrix.nrows() * matrix.ncols());
        }
        if let Ok(symmetric) = read_symmetric(bytes) {
            assert_eq!(symmetric.dimension(), matrix.nrows());
        }
    }
});
