use std::io::BufReader;

use csc::matrix_market::{ReadError, read, read_symmetric, write, write_symmetric};
use csc::{CscMatrix, Error, SymmetricMatrix, Triplet, faer::mat};
use proptest::collection::vec;
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;

use crate::support::seeded;

fn file(kind: &str, body: &str) -> Vec<u8> {
    format!("%%MatrixMarket matrix coordinate {kind}\n{body}").into_bytes()
}

#[test]
fn every_spelling_gives_the_same_matrix() {
    let expected = mat![[2.0, -15.0], [-15.0, 0.0]];
    let windows = "\u{feff}%%MATRIXMARKET Matrix COORDINATE Real Symmetric\r\n%\r\n\r\n2 2 2\r\n1 1 2\r\n2 1 -15\r\n";
    for text in [
        file("real symmetric", "2 2 2\n1 1 2.0\n2 1 -15.0\n"),
        file("integer symmetric", "2 2 2\n1 2 -15\n1 1 +2"),
        file("real general", "2 2 4\n1 2 -15\n2 1 -10\n1 1 2\n2 1 -5\n"),
        file(
            "real symmetric",
            " 2\t2 2 \n\n% note\n1 1 .2d1 % note\n2 1 -1.5D+01\n\n",
        ),
        windows.into(),
        windows.replace('\n', "").into(),
    ] {
        assert_eq!(read(&text[..]).unwrap().to_dense().unwrap(), expected);
        let byte_by_byte = BufReader::with_capacity(1, &text[..]);
        assert_eq!(
            read_symmetric(byte_by_byte).unwrap().to_dense().unwrap(),
            expected
        );
    }
}

#[test]
fn pattern_entries_are_ones() {
    let matrix = read(&file("pattern general", "1 3 2\n1 3\n1 1\n")[..]).unwrap();
    assert_eq!(matrix.to_dense().unwrap(), mat![[1.0, 0.0, 1.0]]);
}

#[test]
fn faults_are_named_with_their_line() {
    for (body, message) in [
        ("", "line 1: expected a line of sizes"),
        (
            "2 2",
            "line 2: expected the number of entries, found nothing",
        ),
        ("2 3 0", "line 2: expected a symmetric matrix to be square"),
        (
            "2 2 1\r\n%\r\n0 1 1",
            "line 4: a row index must be from 1 to 2, but is 0",
        ),
        (
            "2 2 1\n1 3 1",
            "line 3: a column index must be from 1 to 2, but is 3",
        ),
        (
            "2 2 1\n1.5 1 1",
            "line 3: expected a row index, found \"1.5\"",
        ),
        (
            "2 2 1\n1 1 1,5",
            "line 3: expected a finite number, found \"1,5\"",
        ),
        ("2 2 1\n1 1 NaN", "line 3: expected a finite number"),
        ("2 2 1\n1 1 1e999", "line 3: expected a finite number"),
        ("2 2 1\n1 1 1 0", "line 3: expected the end of the line"),
        ("2 2 1\n1 1 1\n2 2 1", "line 4: more entries than the 1"),
        (
            "2 2 2\n2 1 1\n1 2 1",
            "line 4: a symmetric file holds one triangle",
        ),
        (
            "2000000000 2000000000 1\n1 1 1",
            "line 2: the number of rows exceeds",
        ),
        (
            "2 2 99999999999999999999999",
            "line 2: the number of entries exceeds",
        ),
        (
            "2000000000 2000000000 4000000000\n1 1 1",
            "line 3: the file ends after 1 of",
        ),
    ] {
        let error = read(&file("real symmetric", body)[..]).unwrap_err();
        assert!(error.to_string().starts_with(message), "{error}");
    }
}

#[test]
fn other_kinds_of_file_are_refused() {
    for text in [
        Vec::new(),
        b"x,y\n1,2\n".to_vec(),
        b"%%MatrixMarket matrix array real general\n1 1\n1\n".to_vec(),
        file("complex general", "1 1 0"),
        file("real skew-symmetric", "1 1 0"),
    ] {
        assert!(matches!(
            read(&text[..]),
            Err(ReadError::Syntax { line: 1, .. })
        ));
    }
    let endless = read(BufReader::new(std::io::repeat(b'%')));
    assert!(matches!(endless, Err(ReadError::TooLarge { line: 1, .. })));
    let lopsided = read_symmetric(&file("real general", "2 2 1\n2 1 1")[..]);
    assert!(matches!(
        lopsided,
        Err(ReadError::Matrix(Error::NotSymmetric { .. }))
    ));
}

#[test]
fn failed_writes_are_reported() {
    let mut matrix = SymmetricMatrix::from_diagonal(&[1.0]).unwrap();
    assert!(write_symmetric(&mut [0; 8][..], &matrix).is_err());
    matrix.values_mut()[0] = f64::NAN;
    let mut text = Vec::new();
    assert!(write_symmetric(&mut text, &matrix).is_err() && text.is_empty());
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn round_trip_keeps_every_bit(values in vec(POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, 0..12)) {
        let bits = |values: &[f64]| values.iter().map(|v| v.to_bits()).collect::<Vec<_>>();
        let entries = values.iter().enumerate().map(|(i, &v)| Triplet::new(i, i / 2, v));
        let general = CscMatrix::from_triplets(12, 7, entries.clone()).unwrap();
        let symmetric = SymmetricMatrix::from_triplets(12, entries).unwrap();
        let (mut first, mut second) = (Vec::new(), Vec::new());
        write(&mut first, &general).unwrap();
        write_symmetric(&mut second, &symmetric).unwrap();
        let (first, second) = (read(&first[..]).unwrap(), read_symmetric(&second[..]).unwrap());
        prop_assert_eq!(bits(first.values()), bits(&values));
        prop_assert_eq!(bits(second.values()), bits(&values));
        prop_assert_eq!((first, second), (general, symmetric));
    }
}
