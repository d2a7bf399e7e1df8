//! Text and figures for people. Users' text stays text wherever it is shown.

use std::borrow::Cow;

/// `text` for a terminal or a log: control characters are shown escaped instead of obeyed.
pub fn printable(text: &str) -> Cow<'_, str> {
    let obeyed =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(obeyed) {
        return text.into();
    }
    let show = |c: char| if obeyed(c) { c.escape_default().to_string() } else { c.to_string() };
    text.chars().map(show).collect()
}

/// `text` for a CSV cell: an apostrophe goes before what a spreadsheet would run as a formula.
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    let formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if formula && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// `count` with `noun`, in the plural unless it is one.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", figure(count as f64), if count == 1 { "" } else { "s" })
}

/// `value` with thousands separated, and with decimals only up to four significant digits.
pub fn figure(value: f64) -> String {
    if !(0.0..1e15).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let digits = if value == 0.0 { 4.0 } else { value.abs().log10().floor() + 1.0 };
    let text = format!("{:.*}", (4.0 - digits).clamp(0.0, 9.0) as usize, value.abs());
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let decimals = decimals.trim_end_matches('0');
    let mut figure =
        String::from(if value < 0.0 && (whole != "0" || !decimals.is_empty()) { "-" } else { "" });
    for (index, digit) in whole.chars().enumerate() {
        if index > 0 && (whole.len() - index).is_multiple_of(3) {
            figure.push(',');
        }
        figure.push(digit);
    }
    if decimals.is_empty() { figure } else { format!("{figure}.{decimals}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_four_digits_and_all_whole_ones() {
        let values = [0.0, -1e-12, 0.012_345, -66.5, 999.96, 1800.0, 184_080.6, 1.5e20];
        assert_eq!(
            values.map(figure),
            ["0", "0", "0.01235", "-66.5", "1,000", "1,800", "184,081", "1.50e20"]
        );
    }

    #[test]
    fn control_characters_are_escaped_and_accents_kept() {
        assert_eq!(printable("Süd\n\u{1b}[2J"), "Süd\\n\\u{1b}[2J");
    }

    #[test]
    fn formulas_are_quoted_and_numbers_kept() {
        assert_eq!(spreadsheet_safe("=1+1"), "'=1+1");
        assert_eq!(spreadsheet_safe(" @SUM(A1)"), "' @SUM(A1)");
        assert_eq!(spreadsheet_safe("-12"), "-12");
        assert_eq!(spreadsheet_safe("7-16"), "7-16");
    }
}
