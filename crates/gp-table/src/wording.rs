//! A user's text in messages. The command shares this; it is not public API.

pub(crate) const MOST_LISTED: usize = 12;

/// Quoted, cut short, and with control characters escaped.
pub fn shown(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few of `items`, and how many more there are.
pub fn listed(items: impl IntoIterator<Item: ToString>) -> String {
    let mut items = items.into_iter();
    let start = items
        .by_ref()
        .take(MOST_LISTED)
        .map(|item| item.to_string());
    let start = start.collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => start,
        more => format!("{start} and {more} more"),
    }
}

/// A list of texts, each [`shown`].
pub fn all_shown(texts: impl IntoIterator<Item: AsRef<str>>) -> String {
    listed(texts.into_iter().map(|text| shown(text.as_ref())))
}
