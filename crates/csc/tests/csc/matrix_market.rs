use std::io::BufReader;

use csc::matrix_market::{ReadError, read, read_symmetric, read_vector, write, write_symmetric};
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

fn array(kind: &str, body: &str) -> Vec<u8> {
    format!("%%MatrixMarket matrix array {kind}\n%\n{body}").into_bytes()
}

#[test]
fn arrays_skew_matrices_and_unsigned_integers_are_read() {
    let symmetric = mat![[1.0, 2.0, 0.0], [2.0, 4.0, 5.0], [0.0, 5.0, 6.0]];
    let skew = mat![[0.0, -1.0, -2.0], [1.0, 0.0, 3.0], [2.0, -3.0, 0.0]];
    for (text, expected) in [
        (
            array("real symmetric", "3 3\n1\n2\n0\n4\n5\n6\n"),
            &symmetric,
        ),
        (
            array("real hermitian", "3 3\n1\n2\n0\n4\n5\n6\n"),
            &symmetric,
        ),
        (
            file(
                "unsigned-integer symmetric",
                "3 3 5\n1 1 1\n2 1 2\n2 2 4\n3 2 5\n3 3 6",
            ),
            &symmetric,
        ),
        (array("integer skew-symmetric", "3 3\n1\n2\n-3\n"), &skew),
        (
            file("real skew-symmetric", "3 3 3\n2 1 1\n3 1 2\n3 2 -3"),
            &skew,
        ),
        (
            file("real skew-symmetric", "3 3 4\n1 1 0\n1 2 -1\n1 3 -2\n2 3 3"),
            &skew,
        ),
        (
            array("real general", "2 3\n1\n2\n3\n4\n5\n6"),
            &mat![[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]],
        ),
    ] {
        assert_eq!(&read(&text[..]).unwrap().to_dense().unwrap(), expected);
        let lower = read_symmetric(&text[..]).map(|a| a.values().to_vec()).ok();
        assert_eq!(
            lower,
            (expected == &symmetric).then(|| vec![1.0, 2.0, 4.0, 5.0, 6.0])
        );
    }
}

#[test]
fn a_row_or_a_column_is_a_vector() {
    for text in [
        array("real general", "3 1\n1\n0\n3\n"),
        array("unsigned-integer general", "1 3\n1\n0\n3\n"),
        file("real general", "3 1 2\n3 1 3\n1 1 1"),
    ] {
        assert_eq!(read_vector(&text[..]).unwrap(), [1.0, 0.0, 3.0]);
    }
    assert_eq!(
        read_vector(&array("real symmetric", "1 1\n7")[..]).unwrap(),
        [7.0]
    );
}

#[test]
fn faults_of_arrays_vectors_and_encodings_are_named() {
    for (text, message) in [
        (
            array("real general", "2 1\n1"),
            "line 4: the file ends after 1 of its 2",
        ),
        (
            array("real general", "1 1\n0\n0"),
            "line 5: more entries than the 1",
        ),
        (
            array("real general", "2 1\n1 2"),
            "line 4: expected the end of the line",
        ),
        (
            array("real general", "99999 99999"),
            "line 3: the number of entries exceeds",
        ),
        (
            array("real symmetric", "2 2\n1\n2\n3"),
            "line 3: expected one row or one column",
        ),
        (
            file("real skew-symmetric", "1 1 1\n1 1 2"),
            "line 3: expected zero on the diagonal",
        ),
        (b"\xff\xfe%\0%\0".to_vec(), "found UTF-16"),
        (b"\x1f\x8b\x08".to_vec(), "found a compressed file"),
    ] {
        let error = read_vector(&text[..]).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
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
        b"%%MatrixMarket matrix array pattern general\n1 1\n1\n".to_vec(),
        file("complex general", "1 1 0"),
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
