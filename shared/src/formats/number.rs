//! Numbers as people write them, and the ranges that they must be in.

use crate::{
    diagnostics::{Diagnostics, Location},
    limits,
    wording::quoted,
};

/// The values that a number may take. None admits an infinity or NaN.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Any,
    FromZero,
    Positive,
    /// Both ends included.
    Between(f64, f64),
}

impl Range {
    #[inline]
    pub(crate) fn holds(self, value: f64) -> bool {
        value.abs() <= limits::MAGNITUDE
            && match self {
                Self::Any => true,
                Self::FromZero => value >= 0.0,
                Self::Positive => value >= 1.0 / limits::MAGNITUDE,
                Self::Between(low, high) => (low..=high).contains(&value),
            }
    }

    /// The remedy for a value outside it.
    pub(crate) fn remedy(self) -> String {
        match self {
            Self::Any => "Write a finite number".into(),
            Self::FromZero => "Write a finite number from zero up".into(),
            Self::Positive => "Write a finite number above zero".into(),
            Self::Between(low, high) => format!("Write a number from {low} to {high}"),
        }
    }

    /// Records why `text`, which reads as `value`, will not do for `what`.
    #[cold]
    pub(crate) fn refuse(
        self,
        what: &str,
        text: &str,
        value: Option<f64>,
        location: &Location,
        diagnostics: &Diagnostics,
    ) {
        let why = match value {
            _ if text.is_empty() => {
                return diagnostics.fault(
                    location,
                    format_args!("{what} is missing"),
                    self.remedy(),
                );
            }
            None if text.contains(',') => "not a number (check its commas)",
            None => "not a number",
            Some(value) if !value.is_finite() => "not finite",
            Some(value) if value.abs() > limits::MAGNITUDE => "too large",
            Some(value) if value < 0.0 => "negative",
            Some(_) => "out of range",
        };
        let cause = format_args!("{what} is {}, which is {why}", quoted(text));
        diagnostics.fault(location, cause, self.remedy());
    }
}

/// The median of those `values` that are finite and above zero.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.filter(|value| value.is_finite() && *value > 0.0).collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// A number with a decimal point and no grouping.
#[inline]
pub(crate) fn plain(text: &str) -> Option<f64> {
    // Adding zero turns -0 into 0.
    fast_float2::parse(text).ok().map(|value: f64| value + 0.0)
}

/// Appends `value` as no table can misread it, whatever that table's own decimal mark.
pub(crate) fn write(text: &mut String, value: f64) {
    if value.abs() < i64::MAX as f64 && value as i64 as f64 == value {
        return text.push_str(itoa::Buffer::new().format(value as i64));
    }
    let mut buffer = zmij::Buffer::new();
    let shortest = buffer.format(value);
    text.push_str(shortest);
    if matches!(shortest.as_bytes(), [.., b'.', _, _, _]) && is_grouped(shortest, '.') {
        text.push('0');
    }
}

/// The number that `bytes` start with, and its length, if it is a few digits and perhaps a point.
#[inline]
pub(crate) fn leading(bytes: &[u8]) -> Option<(f64, usize)> {
    // Up to 15 digits and their power of ten are exact, so one division rounds correctly.
    const TENS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let (mut digits, mut length, mut point) = (0, 0, None);
    for &byte in bytes.iter().take(15) {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if point.is_none() && length > 0 => point = Some(length + 1),
            _ => break,
        }
        length += 1;
    }
    (length > 0).then(|| (digits as f64 / TENS[length - point.unwrap_or(length)], length))
}

/// What a number shows of how its file writes decimals.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    None,
    /// The decimal mark is this one.
    Certain(char),
    /// As in `1,234`: this was taken as the decimal mark, but may group thousands.
    Doubtful(char),
}

/// A number from a spreadsheet: with a decimal point or comma, and perhaps grouped digits.
pub(crate) fn localised(text: &str) -> Option<(f64, Mark)> {
    let lone = |mark: char| match text.contains(mark) {
        false => Mark::None,
        true if is_grouped(text, mark) => Mark::Doubtful(mark),
        true => Mark::Certain(mark),
    };
    if let Some(value) = plain(text) {
        return Some((value, lone('.')));
    }
    if let Some(value) = plain(&text.replacen(',', ".", 1)) {
        return Some((value, lone(',')));
    }
    let group = text.chars().find(|c| ",. '’\u{a0}\u{202f}".contains(*c))?;
    let decimal = text.chars().find(|&c| c != group && matches!(c, ',' | '.'));
    let (whole, fraction) = decimal.and_then(|mark| text.split_once(mark)).unwrap_or((text, "0"));
    let value = plain(&format!("{}.{fraction}", whole.replace(group, "")))?;
    is_grouped(whole, group).then_some((value, decimal.map_or(Mark::None, Mark::Certain)))
}

/// The decimal mark of `text`, if it is a number that can only be read one way.
pub(crate) fn decimal_mark(text: &str) -> Option<char> {
    match localised(text)? {
        (_, Mark::Certain(mark)) => Some(mark),
        _ => None,
    }
}

/// Whether `text` is a whole number with `mark` between its thousands.
fn is_grouped(text: &str, mark: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text.trim_start_matches(['-', '+']).split(mark);
    let leading = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
    groups.next().is_some_and(|first| leading(first) && digits(first))
        && groups.all(|group| group.len() == 3 && digits(group))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_written_number_reads_back_and_is_never_in_doubt() {
        for value in [0.0, -7.0, 1.234, -999.125, 0.1 + 0.2, 1e-300, 1e17, 1.234e30, f64::INFINITY]
        {
            let mut text = String::new();
            write(&mut text, value);
            let read = localised(&text);
            assert!(matches!(read, Some((read, Mark::None | Mark::Certain('.'))) if read == value));
        }
    }

    #[test]
    fn marks_are_told_from_grouping_where_they_can_be() {
        for (text, value, mark) in [
            ("12", 12.0, Mark::None),
            ("1,5", 1.5, Mark::Certain(',')),
            ("0,125", 0.125, Mark::Certain(',')),
            ("1234.567", 1234.567, Mark::Certain('.')),
            ("1,234", 1.234, Mark::Doubtful(',')),
            ("1.234", 1.234, Mark::Doubtful('.')),
            ("1,234,567", 1_234_567.0, Mark::None),
            ("1.234,5", 1234.5, Mark::Certain(',')),
            ("1\u{a0}234,5", 1234.5, Mark::Certain(',')),
            ("1'234.5", 1234.5, Mark::Certain('.')),
        ] {
            assert_eq!(localised(text), Some((value, mark)), "{text}");
        }
        for text in ["", "1,23,4", "12 34", "1.2.3", "$5", "1,234.5.6"] {
            assert_eq!(localised(text), None, "{text}");
        }
    }
}
