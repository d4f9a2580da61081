//! Percentages and amounts of money.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::table::{Marks, Notation, parse_number};
use crate::{Decimal, Fault};

const PERCENT: &str = "%";
/// Where these are used, a comma before three digits separates thousands.
const POINT_CURRENCIES: &str = "$ US$ £ ¥ ￥ ₹ ₩ USD GBP JPY CNY INR";
const OTHER_CURRENCIES: &str =
    "€ ¢ ₽ ₺ ₪ ₱ ₫ ฿ A$ C$ R$ kr zł Kč EUR CHF CAD AUD BRL SEK NOK DKK PLN";

/// A column whose numbers all have one unit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Amounts {
    pub unit: String,
    /// Unless nothing in the training table showed it.
    pub decimal: Option<Decimal>,
}

/// One cell.
pub(super) struct Amount<'a> {
    pub unit: &'a str,
    /// With any blanks or apostrophes between thousands as no-break spaces.
    digits: String,
    is_negative: bool,
}

fn is_among(list: &str, unit: &str) -> bool {
    list.split(' ').any(|own| own == unit)
}

impl<'a> Amount<'a> {
    /// Such as `12 %`, `-$1,200.50`, `($3)` or `4,50 €`.
    pub fn parse(cell: &'a str) -> Option<Self> {
        let start = cell.find(|c: char| c.is_ascii_digit() || c == '.')?;
        let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
        let (before, digits, after) = (&cell[..start], cell.get(start..end)?, &cell[end..]);
        let is_mark = |c: char| c.is_whitespace() || "+-\u{2212}()".contains(c);
        let unit = match (before.trim_matches(is_mark), after.trim_matches(is_mark)) {
            (unit, "") | ("", unit) => unit,
            _ => return None,
        };
        let marks = |text: &str| {
            String::from_iter(text.chars().filter(|&c| is_mark(c) && !c.is_whitespace()))
        };
        let is_negative = match (&*marks(before), &*marks(after)) {
            ("" | "+", "") => false,
            ("-" | "\u{2212}", "") | ("(", ")") => true,
            _ => return None,
        };
        let amount = Self {
            unit,
            digits: digits.replace([' ', '\'', '’'], "\u{a0}"),
            is_negative,
        };
        let is_unit =
            unit == PERCENT || is_among(POINT_CURRENCIES, unit) || is_among(OTHER_CURRENCIES, unit);
        let is_number = || {
            amount
                .value(Decimal::Point)
                .or(amount.value(Decimal::Comma))
                .is_some()
        };
        (is_unit && is_number()).then_some(amount)
    }

    /// A percentage is its share, as a spreadsheet stores it.
    fn value(&self, decimal: Decimal) -> Option<f64> {
        let mut size = parse_number(&self.digits, decimal)?;
        if self.unit == PERCENT {
            // Dividing would round a second time.
            size = format!("{size}e-2").parse().unwrap_or(size);
        }
        Some(if self.is_negative { -size } else { size })
    }
}

impl Amounts {
    /// With the decimal mark that the column shows, or else its table or its unit.
    pub(super) fn new<'a>(
        unit: &str,
        cells: impl Iterator<Item = Cow<'a, str>>,
        notation: &Notation,
    ) -> Self {
        let (mut marks, mut has_comma) = (Marks::default(), false);
        for cell in cells {
            if let Some(amount) = Amount::parse(&cell) {
                has_comma |= amount.digits.contains(',');
                for decimal in [Decimal::Point, Decimal::Comma] {
                    marks.seek(decimal, [Cow::from(&amount.digits)].into_iter());
                }
            }
        }
        let shown = [Decimal::Point, Decimal::Comma]
            .into_iter()
            .find(|&own| marks.has(own));
        let implies_point = is_among(POINT_CURRENCIES, unit) || (unit == PERCENT && !has_comma);
        let implied = match notation.doubts_points() {
            true => notation.uses_decimal_commas.then_some(Decimal::Comma),
            false => implies_point.then_some(Decimal::Point),
        };
        Self {
            unit: unit.into(),
            decimal: notation.declared.or(shown).or(implied),
        }
    }

    pub(super) fn read(&self, cell: &str, declared: Option<Decimal>) -> Result<f64, Fault> {
        let amount = Amount::parse(cell).filter(|amount| amount.unit == self.unit);
        let amount = amount.ok_or_else(|| self.other_unit(cell))?;
        let value = match declared.or(self.decimal) {
            Some(decimal) => amount.value(decimal),
            None => match [Decimal::Point, Decimal::Comma].map(|own| amount.value(own)) {
                [Some(one), Some(other)] if one != other => None,
                [one, other] => one.or(other),
            },
        };
        value.ok_or_else(|| Fault::UnclearNumber(cell.into()))
    }

    /// Whether a later table may give this number without the unit. `12` could be 12 % or 1200 %,
    /// but a spreadsheet stores a percentage as its share.
    pub(super) fn allows_bare(&self, number: f64, is_stored_as_number: bool) -> bool {
        self.unit != PERCENT || (is_stored_as_number && number.abs() <= 1.0)
    }

    pub(super) fn other_unit(&self, cell: &str) -> Fault {
        let (value, unit) = (cell.into(), self.unit.clone());
        Fault::OtherUnit { value, unit }
    }
}
