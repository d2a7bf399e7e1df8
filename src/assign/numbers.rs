//! The ranges that the numbers in flags must be in.

fn number(text: &str, allowed: fn(f64) -> bool, rule: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|&number: &f64| number.is_finite() && allowed(number));
    number.ok_or_else(|| format!("use a number {rule}"))
}

pub(super) fn positive(text: &str) -> Result<f64, String> {
    number(text, |number| number > 0.0, "above zero")
}

pub(super) fn not_negative(text: &str) -> Result<f64, String> {
    number(text, |number| number >= 0.0, "from zero up")
}

pub(super) fn share(text: &str) -> Result<f64, String> {
    number(text, |number| number > 0.0 && number <= 1.0, "above zero and at most one")
}
