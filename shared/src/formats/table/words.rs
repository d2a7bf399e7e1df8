//! How the names of columns, and the cells that say nothing, are recognised.

/// Whether `cell` is one of `names`, whatever its letter case and the marks between its words.
pub(crate) fn is_among(cell: &str, names: &[&str]) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars()
            .filter(|&c| !c.is_whitespace() && c != '_' && c != '-')
            .flat_map(char::to_lowercase)
    }
    names.iter().any(|name| letters(cell).eq(letters(name)))
}

/// Whether one of the words of `name`, a column's, is among `words`.
pub(crate) fn mentions(name: &str, words: &[&str]) -> bool {
    name.split(|c: char| !c.is_alphanumeric()).any(|word| is_among(word, words))
}

/// Whether `name` has one of `parts`, which are in small letters, anywhere in it.
pub(crate) fn holds(name: &str, parts: &[&str]) -> bool {
    let name = name.to_lowercase();
    parts.iter().any(|part| name.contains(part))
}

/// How many of `cells` are among `names`.
pub(crate) fn matches(cells: &[String], names: &[&str]) -> usize {
    cells.iter().filter(|cell| is_among(cell, names)).count()
}

/// Whether `cell` is what a spreadsheet calls a row or column of sums.
pub(crate) fn is_total(cell: &str) -> bool {
    is_among(cell, &["total", "totals", "sum", "grand total"])
}

/// Whether `cell` is empty, or holds one of the words that programs write for that.
#[inline]
pub(crate) fn is_blank(cell: &str) -> bool {
    matches!(cell, "" | "NA" | "N/A" | "n/a" | "NULL" | "null" | "NaN" | "nan" | "NAN" | "<NA>")
}

#[inline]
pub(super) fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => trim_any(cell),
    }
}

fn trim_any(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}
