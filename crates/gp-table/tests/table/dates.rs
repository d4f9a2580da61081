//! Dates and times as features. Days since 1970 and weekdays are those of GNU `date`.

use gp_table::{
    Column, DateOrder, Error, Fault, Purpose, ReadOptions, Roles, Schema, Table, TimePart,
};

use crate::reading::{
    apply, assert_mentions, assert_refused, categorical, cells, learn, learn_with,
};
use crate::reading::{rows, said, with};
use crate::saved::{learn_all, saved};

/// 13 February 2015.
const DAY: f64 = 16_479.0;

fn table(dates: impl IntoIterator<Item: AsRef<str>>) -> String {
    let dates = Vec::from_iter(dates);
    rows("date,y", dates.len(), |row| {
        format!("\"{}\",{}", dates[row].as_ref(), row % 2)
    })
}

fn ordered(order: DateOrder) -> ReadOptions {
    with(|options: &mut ReadOptions| options.date_order = Some(order))
}

/// The time of one cell, as a model of dates reads it.
fn time(cell: &str) -> Result<f64, Error> {
    let (schema, _) = learn(table(["2020-01-01", "2020-01-02"]))?;
    let later = Table::from_columns([Column::text("date", [cell])], &ReadOptions::default())?;
    Ok(schema.apply(&later, Purpose::Predict)?.features[0])
}

#[test]
fn iso_forms_and_month_names_are_read() {
    let days = "2015-02-13|2015/2/13|2015.02.13|13/02/2015|2/13/2015|13.2.2015|13-02-15|13 Feb 2015|\
        13-FEB-15|13feb2015|February 13, 2015|Fri, 13 Feb 2015|Friday, Feb. 13th, 2015|2015-Feb-13|\
        2015-02-12 24:00|2015-02-13 12:00 AM";
    let evenings = "2015-02-13 18:00|2015-02-13T18:00:00|2015-02-13T18:00:00.000Z|20150213T180000Z|\
        2015-02-13 19:30:00+01:30|2015-02-13T13:00-0500|2/13/2015 6:00 PM|2/13/2015, 6:00:00 pm|\
        Fri, 13 Feb 2015 18:00:00 GMT|2015-02-14 03:00:00 +09|Feb 13, 2015 at 6:00 p.m.";
    for (cells, expected) in [
        (days, DAY),
        (evenings, DAY + 0.75),
        ("2015-02|Feb 2015|02/2015", DAY - 12.0),
    ] {
        for cell in cells.split('|') {
            assert_eq!(time(cell).ok(), Some(expected), "{cell}");
        }
    }
    assert_eq!(time("1969-12-31 12:00").unwrap(), -0.5);
    let others = "2015-02-30|2015-13-01|2015-02-13 25:00|2015-02-13 10:60|2015-02-13 13:00 PM|1.2.10|\
        2015-02-13 10:00 EST|13 2 2015|2015-02/13|Feb 13|10:30|42|-2015-02-13|2015-02-13x";
    for cell in others.split('|') {
        assert!(
            matches!(time(cell).unwrap_err().fault, Fault::NotADate(_)),
            "{cell}"
        );
    }
}

#[test]
fn a_date_gives_its_time_and_then_its_places() {
    let (schema, rows) = learn_all(saved("table.csv")).unwrap();
    assert_eq!(
        schema.feature_names()[..4],
        ["when", "when.hour", "when.weekday", "mass"]
    );
    let columns = Vec::from_iter(
        schema
            .feature_columns()
            .map(|own| (own.id.position, own.time)),
    );
    assert_eq!(
        columns[1..4],
        [
            (0, Some(TimePart::Hour)),
            (0, Some(TimePart::Weekday)),
            (1, None)
        ]
    );
    // Tuesday, 2 January 2024, at 18:00.
    assert_eq!(
        rows.features[rows.feature_count..][..4],
        [19_724.75, 18.0, 2.0, 1.234]
    );
    let saved = Schema::from_metadata(&schema.to_metadata(), rows.feature_count).unwrap();
    assert_eq!(saved, schema);
    let later = apply(
        &saved,
        "when,mass,count,colour,ripe\n,1,1,red,True\n",
        Purpose::Predict,
    );
    assert_eq!(cells(&later.unwrap())[..4], [None, None, None, Some(1.0)]);
}

#[test]
fn a_period_must_be_spanned_twice_and_sampled_within() {
    let names =
        |date: fn(usize) -> String| learn(table((0..30).map(date))).unwrap().0.feature_names();
    assert_eq!(names(|i| format!("2020-01-01 10:{i:02}")), ["date"]);
    assert_eq!(
        names(|i| format!("2020-01-0{} {}:00", 1 + i / 10, i % 10)),
        ["date", "date.hour"]
    );
    assert_eq!(
        names(|i| format!("2020-01-{}", 1 + i)),
        ["date", "date.weekday"]
    );
    assert_eq!(
        names(|i| format!("{}-{}-01", 2020 + i / 12, 1 + i % 12)),
        ["date", "date.yearday"]
    );
    assert_eq!(names(|i| format!("{}-06-01", 1990 + i)), ["date"]);
}

#[test]
fn parts_are_chosen_by_name() {
    let learn = |change: fn(&mut Roles)| {
        let text = table((1..=30).map(|day| format!("2020-12-{day}")));
        learn_with(text, &ReadOptions::default(), &with(change))
    };
    let (schema, rows) = learn(|roles| roles.features = vec!["date.yearday".into()]).unwrap();
    assert_eq!(
        (schema.feature_names(), rows.features[29]),
        (vec!["date.yearday".into()], 365.0)
    );
    let (schema, _) = learn(|roles| roles.required = vec!["date.hour".into()]).unwrap();
    assert_eq!(
        schema.feature_names(),
        ["date", "date.hour", "date.weekday"]
    );
    let (schema, _) = learn(|roles| roles.ignore = vec!["date.weekday".into()]).unwrap();
    assert_eq!(schema.feature_names(), ["date"]);
    let of_numbers = |roles: &mut Roles| {
        (roles.label, roles.features) = (Some("1".into()), vec!["y.hour".into()])
    };
    assert_refused(learn(of_numbers), &["\"y\"", "not a date"]);
}

#[test]
fn the_order_of_day_and_month_is_shown_or_declared() {
    let unclear = table((1..=12).map(|first| format!("{first}/02/2015")));
    assert_refused(learn(&unclear), &["line 2", "\"date\"", "either way round"]);
    let declared = |order| {
        learn_with(&unclear, &ordered(order), &Roles::default())
            .unwrap()
            .1
    };
    assert_eq!(declared(DateOrder::DayFirst).features[0], DAY - 12.0);
    assert_eq!(declared(DateOrder::MonthFirst).features[0], DAY - 42.0);

    let (schema, _) = learn(table(["12/02/2015", "13/02/2015"])).unwrap();
    let later = |text| apply(&schema, text, Purpose::Predict);
    assert_eq!(later("date\n01/02/2015\n").unwrap().features, [DAY - 12.0]);
    assert_refused(later("date\n02/13/2015\n"), &["line 2", "not a date"]);
    assert!(matches!(
        time("01/02/2015").unwrap_err().fault,
        Fault::UnclearDate(_)
    ));

    let (_, short) = learn(table(["12/02/15", "13/02/15"])).unwrap();
    assert_mentions(
        &said(&short.notices),
        &["\"12/02/15\" (line 2) as 2015-02-12"],
    );
}

#[test]
fn a_few_dates_may_be_categories() {
    let (schema, rows) = learn(table(["01/02/2015", "01/03/2015"])).unwrap();
    assert_eq!(
        schema.feature_names(),
        ["date=01/02/2015", "date=01/03/2015"]
    );
    assert_mentions(&said(&rows.notices), &["either way round"]);
    let (_, rows) = learn(table(["2015-02-13", "2015-02-14", "never"])).unwrap();
    assert_mentions(&said(&rows.notices), &["\"never\" (line 4) is not a date"]);
    let text = table(["2015-02-13", "2015-02-14"]);
    let (schema, _) = learn_with(&text, &ReadOptions::default(), &categorical(&["date"])).unwrap();
    assert_mentions(&schema.to_metadata(), &["\"gp_classify_table\":1"]);
    assert_eq!(
        apply(&schema, &text, Purpose::Predict).unwrap().features,
        [1., 0., 0., 1.]
    );
}

#[test]
fn a_slip_among_dates_is_placed() {
    let dates = (1..=30).map(|day| format!("Feb {day}, 2015"));
    assert_refused(
        learn(table(dates)),
        &["line 30", "\"Feb 29, 2015\"", "not a date"],
    );
}

#[test]
fn times_alone_are_hours() {
    let (_, rows) = learn(table(["6:30", "17:45:00", "1:15 PM", "36:00:00"])).unwrap();
    assert_eq!(rows.features, [6.5, 17.75, 13.25, 36.0]);
    let (ranges, _) = learn(table(["9:00-12:00", "8:00-11:00"])).unwrap();
    assert_eq!(ranges.feature_count(), 2);
}
