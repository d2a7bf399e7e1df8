//! Finds the user's own ids: sparse, huge or text.

use std::{borrow::Cow, collections::HashMap};

use braess_model::{LinkTypeId, Network};
use unicode_normalization::UnicodeNormalization;

/// Whole numbers below this are looked up in an array, which is most of a trip table's speed.
const DENSE: usize = 1 << 20;

/// Positions by name.
#[derive(Default)]
pub(crate) struct Names {
    dense: Vec<Option<u32>>,
    other: HashMap<String, u32>,
    /// For names such as `7.0`, by their bare number; `None` where two have the same.
    padded: HashMap<String, Option<u32>>,
}

/// `name` as a small whole number, if that is how it is written.
#[inline]
fn small(name: &str) -> Option<usize> {
    let digits = name.as_bytes();
    if !matches!(digits, [b'0'] | [b'1'..=b'9', ..]) || digits.len() > 7 {
        return None;
    }
    let step = |n: usize, d: &u8| d.is_ascii_digit().then(|| 10 * n + usize::from(d - b'0'));
    digits.iter().try_fold(0, step).filter(|&number| number < DENSE)
}

/// `name` without what spreadsheets and data frames add to a whole number: `007` and `7.0` are `7`.
pub(crate) fn bare(name: &str) -> &str {
    let (whole, fraction) = name.split_once(['.', ',']).unwrap_or((name, ""));
    let digits = !whole.is_empty() && whole.bytes().all(|byte| byte.is_ascii_digit());
    if !digits || fraction.bytes().any(|byte| byte != b'0') {
        return name;
    }
    &whole[whole.bytes().position(|byte| byte != b'0').unwrap_or(whole.len() - 1)..]
}

/// `name` as [`bare`] has it, and in digits if it is a whole number like R's `1e+05`.
pub(crate) fn in_digits(name: &str) -> Cow<'_, str> {
    const EXACT: f64 = (1u64 << 53) as f64;
    let value = name.contains('+').then(|| name.parse::<f64>().ok()).flatten();
    match value.filter(|value| value.fract() == 0.0 && (0.0..EXACT).contains(value)) {
        Some(value) => value.to_string().into(),
        None => bare(name).into(),
    }
}

/// One spelling for names that look the same: accents composed, and every space a plain one.
pub(crate) fn folded(name: &str) -> Cow<'_, str> {
    if name.is_ascii() {
        return name.into();
    }
    name.nfc().map(|c| if c.is_whitespace() { ' ' } else { c }).collect()
}

/// The link type called `name`, in any letter case if none is called just that.
pub(crate) fn link_type(network: &Network, name: &str) -> Option<LinkTypeId> {
    let alike = |known: &String| folded(bare(known)).eq_ignore_ascii_case(&folded(bare(name)));
    let exact = network.link_types.iter().position(|known| known == name);
    exact.or_else(|| network.link_types.iter().position(alike)).map(LinkTypeId::new)
}

/// The same, added to the network if it is new.
pub(crate) fn intern_type(network: &mut Network, name: &str) -> LinkTypeId {
    link_type(network, name).unwrap_or_else(|| {
        network.link_types.push(name.to_owned());
        LinkTypeId::new(network.link_types.len() - 1)
    })
}

/// Sorts whole numbers by value, and text after them.
pub(crate) fn order(name: &str) -> (u64, &str) {
    (name.parse().unwrap_or(u64::MAX), name)
}

impl Names {
    /// Gives `name` a position. False, and no change, if it has one.
    pub(crate) fn insert(&mut self, name: &str, position: usize) -> bool {
        if self.exact(name).is_some() {
            return false;
        }
        if let Some(number) = small(name) {
            self.dense.resize(self.dense.len().max(number + 1), None);
            self.dense[number] = Some(position as u32);
        } else {
            self.other.insert(folded(name).into_owned(), position as u32);
        }
        if in_digits(name) != name {
            let known = self.padded.entry(in_digits(name).into_owned());
            known.and_modify(|known| *known = None).or_insert(Some(position as u32));
        }
        true
    }

    /// The position of `name` in `list`, to which it is added if it is new.
    pub(crate) fn intern(&mut self, name: &str, list: &mut Vec<String>) -> usize {
        self.find(name).unwrap_or_else(|| {
            self.insert(name, list.len());
            list.push(name.to_owned());
            list.len() - 1
        })
    }

    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.exact(name).or_else(|| {
            let digits = in_digits(name);
            self.exact(&digits)
                .or_else(|| self.padded.get(&*digits)?.map(|position| position as usize))
        })
    }

    /// The position of the name that is `number` in plain digits, if that is below [`DENSE`].
    #[inline]
    pub(crate) fn find_small(&self, number: usize) -> Option<usize> {
        self.dense.get(number)?.map(|position| position as usize)
    }

    #[inline]
    fn exact(&self, name: &str) -> Option<usize> {
        match small(name) {
            Some(number) => self.find_small(number),
            None => self.other.get(&*folded(name)).map(|&position| position as usize),
        }
    }
}

impl<'a> FromIterator<&'a String> for Names {
    fn from_iter<I: IntoIterator<Item = &'a String>>(list: I) -> Self {
        let mut names = Self::default();
        for (position, name) in list.into_iter().enumerate() {
            names.insert(name, position);
        }
        names
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_as_written_comes_before_its_bare_number() {
        let list = ["7", "007", "Süd 1", "99999999999999999999", "0"].map(String::from);
        let names: Names = list.iter().collect();
        let found = ["007", "07", "7.0", "Süd 1", "99999999999999999999.0", "00", "7.5", ""];
        let expected = [Some(1), Some(0), Some(0), Some(2), Some(3), Some(4), None, None];
        assert_eq!(found.map(|name| names.find(name)), expected);
        let padded: Names = ["1.0", "02", "002"].map(String::from).iter().collect();
        assert_eq!(["1", "01", "2"].map(|name| padded.find(name)), [Some(0), Some(0), None]);
        let large: Names = ["100000", "2e+05"].map(String::from).iter().collect();
        assert_eq!(["1e+05", "200000"].map(|name| large.find(name)), [Some(0), Some(1)]);
        assert_eq!(names.find("Su\u{308}d\u{a0}1"), Some(2));
    }
}
