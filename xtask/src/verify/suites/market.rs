//! The Matrix Market reader, on dense matrices written out in each format and symmetry.

use csc::matrix_market::{read, read_vector};

use crate::verify::case::{Case, Outcome, Property};
use crate::verify::convert::entries;
use crate::verify::dense::matrix::tabulate;

const ENTRIES: Property = Property::new("entries read", 0.0);

pub fn check(case: &mut Case) -> Outcome {
    let symmetry = case.variant(&["general", "symmetric", "skew-symmetric"]);
    let (format, rows) = (case.variant(&["array", "coordinate"]), case.size);
    let field = case.random.pick(&["real", "integer", "unsigned-integer"]);
    let columns = if symmetry == "general" {
        case.random.pick(&[1, 5])
    } else {
        rows
    };
    let drawn = tabulate(rows, columns, |_, _| match field {
        "real" => case.random.signed() * case.random.below(2) as f64,
        "integer" => case.random.below(5) as f64 - 2.0,
        _ => case.random.below(3) as f64,
    });
    let is_written =
        |i: usize, j: usize| symmetry == "general" || i > j || (i == j && symmetry == "symmetric");
    let a = tabulate(rows, columns, |i, j| match symmetry {
        _ if is_written(i, j) => drawn[i][j],
        "symmetric" => drawn[j][i],
        _ => -drawn[j][i] * f64::from(i != j),
    });

    let positions = (0..columns).flat_map(|j| (0..rows).map(move |i| (i, j)));
    let line = |(i, j): (usize, usize)| match format {
        "array" => Some(format!("{}\n", a[i][j])),
        _ => (a[i][j] != 0.0).then(|| format!("{} {} {}\n", i + 1, j + 1, a[i][j])),
    };
    let lines: Vec<String> = positions
        .filter(|&(i, j)| is_written(i, j))
        .filter_map(line)
        .collect();
    let count = if format == "array" {
        String::new()
    } else {
        format!(" {}", lines.len())
    };
    let text = format!(
        "%%MatrixMarket matrix {format} {field} {symmetry}\n%\n{rows} {columns}{count}\n{}",
        lines.concat()
    );
    let found = read(text.as_bytes())?.to_dense()?;
    case.compare(ENTRIES, &entries(found.as_ref()), &a.concat());
    if columns == 1 {
        case.compare(ENTRIES, &read_vector(text.as_bytes())?, &a.concat());
    }
    Ok(())
}
