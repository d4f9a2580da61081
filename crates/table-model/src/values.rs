//! Parsers for the values of options.

use gp_classify::Hyperprior;
use gp_classify::kernels::PARAMETER_RANGE;

pub fn positive(text: &str) -> Result<f64, String> {
    let (least, most) = PARAMETER_RANGE.into_inner();
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number| PARAMETER_RANGE.contains(number));
    number.ok_or_else(|| format!("expected a positive number, from {least:e} to {most:e}"))
}

/// Positive numbers between commas.
#[derive(Debug, Clone)]
pub struct Positives(pub Vec<f64>);

pub fn positives(text: &str) -> Result<Positives, String> {
    text.split(',')
        .map(positive)
        .collect::<Result<_, _>>()
        .map(Positives)
}

pub fn count(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or("expected a positive whole number")
}

/// `4G`, `4GB` and `4GiB` are all 4 × 1024³.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 512M, 4G or a number of bytes";
    let number = text.trim_end_matches(char::is_alphabetic);
    let power = match text[number.len()..].to_ascii_uppercase().as_bytes() {
        b"" | b"B" => 0,
        [unit] | [unit, b'B'] | [unit, b'I', b'B'] => {
            1 + b"KMGT"
                .iter()
                .position(|known| known == unit)
                .ok_or(EXPECTED)?
        }
        _ => return Err(EXPECTED),
    };
    let size = positive(number).map_err(|_| EXPECTED)? * 1024f64.powi(power as i32);
    Some(size as u64).filter(|&size| size > 0).ok_or(EXPECTED)
}

pub fn prior(text: &str) -> Result<Hyperprior, String> {
    let (name, parameters) = match text.split_once(':') {
        Some((name, parameters)) => (name, positives(parameters)?.0),
        None => (text, Vec::new()),
    };
    match (name, &parameters[..]) {
        ("half-t", []) => Ok(Hyperprior::default()),
        ("half-t", &[degrees_of_freedom, scale]) => Ok(Hyperprior::HalfStudentT {
            degrees_of_freedom,
            scale,
        }),
        ("log-normal", &[median, log_deviation]) => Ok(Hyperprior::LogNormal {
            median,
            log_deviation,
        }),
        ("flat", []) => Ok(Hyperprior::Flat),
        ("fixed", []) => Ok(Hyperprior::Fixed),
        _ => Err(
            "expected half-t, half-t:DEGREES,SCALE, log-normal:MEDIAN,LOG_SD, flat or fixed".into(),
        ),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_powers_of_1024() {
        for (text, size) in [
            ("100", 100),
            ("2k", 2048),
            ("1.5 MiB", 3 << 19),
            ("4GB", 4 << 30),
            ("1e3", 1000),
        ] {
            assert_eq!(super::bytes(text), Ok(size));
        }
        for text in ["", "G", "-1G", "0", "0.1", "4X", "4é"] {
            assert!(super::bytes(text).is_err(), "{text}");
        }
    }
}
