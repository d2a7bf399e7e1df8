//! Whether what the user now runs is still the stored study, and if not, what differs.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use braess_model::{Model, Settings};
use braess_shared::InputFile;
use serde_json::{Value, json};

use super::header::Header;
use crate::error::Error;

/// Keys that change no stored sample and no belief, and so may differ when a study resumes.
const FREE_KEYS: [&str; 11] = [
    "search.evaluations",
    "search.confirm",
    "search.batch",
    "search.tolerance",
    "model.time_limit",
    "model.max_runs",
    "cluster.lease_seconds",
    "cluster.attempts",
    "report.title",
    "report.cost_unit",
    "report.currency",
];

const BRING_RUNS: &str = "bring its runs along: braess report on the old folder writes the \
    evaluations.csv that braess tell --runs reads";

/// Refuses a study whose samples could not stand beside those stored in `out`.
pub(crate) fn check_same_study(now: &Header, stored: &Header, out: &Path) -> Result<(), Error> {
    // Files that only one of them read count by what they did to the model.
    let is_edited = |file: &&InputFile| {
        stored.files.iter().any(|old| old.path == file.path && old.sha256 != file.sha256)
    };
    let edited = now.files.iter().filter(is_edited);
    let mut changes: Vec<_> = edited.map(|file| format!("{} has changed", file.path)).collect();
    let model = comparable_model(now, stored);
    let is_same = now.trips_sha256 == stored.trips_sha256
        && now.policy == stored.policy
        && comparable_settings(now, stored) == stored.settings
        && is_same_plan(now, stored)
        && now.appraisal == stored.appraisal
        && model == stored.model;
    if is_same && changes.is_empty() {
        if stored.run_plan.is_none() && now.max_runs().is_some() {
            return Err(Error::Refused(format!(
                "{} holds a study whose runs were not counted, so max_runs cannot cap them. Leave \
                 it out, or choose another --out and {BRING_RUNS}",
                out.display()
            )));
        }
        return Ok(());
    }
    changes.extend(changed_keys(now, stored));
    let out = out.display();
    if stored.appraisal.is_some()
        && !changes.is_empty()
        && changes.iter().all(|change| is_price(change))
    {
        return Err(Error::Refused(format!(
            "{out} holds a study with other prices: {}. To value its answer at the new ones, give \
             them to braess report (see its --help); to search for them, choose another --out",
            changes.join("; ")
        )));
    }
    if !changes.is_empty() {
        let advice = stored
            .model
            .external
            .as_ref()
            .map(|_| format!(" and, if they still hold, {BRING_RUNS}"));
        return Err(Error::Refused(format!(
            "{out} holds a study with other inputs: {}. Undo the change, or choose another --out{}",
            changes.join("; "),
            advice.unwrap_or_default()
        )));
    }
    let mut differences = model_differences(&model, &stored.model);
    let [trips, stored_trips] = [now, stored].map(|header| header.trips_sha256.split(' ').next());
    if trips != stored_trips {
        differences.push("the trips differ".into());
    } else if now.trips_sha256 != stored.trips_sha256 {
        differences.push("the delay functions, preloads or turns differ".into());
    }
    differences.extend((!is_same_plan(now, stored)).then(|| "the guide's measures differ".into()));
    Err(Error::Refused(format!(
        "{out} holds a study whose files are now read differently: {}. Its samples answer another \
         question, so it cannot resume: choose another --out, or finish it with the braess that \
         began it ({}). `braess report` still reads it",
        differences.join("; "),
        stored.version
    )))
}

/// Whether `change` is in a key that `braess report` can overrule.
fn is_price(change: &str) -> bool {
    let keys = ["value_of_time", "prices.", "annual_factor", "discount_rate"];
    change.strip_prefix("appraisal.").is_some_and(|key| keys.iter().any(|own| key.starts_with(own)))
}

/// A study that was begun without a plan goes on without a guide, whatever the default now is.
fn is_same_plan(now: &Header, stored: &Header) -> bool {
    let noise = |header: &Header| header.run_plan.as_ref().and_then(|plan| plan.noise);
    let is_guided_alike = |measure| {
        now.guide().and_then(|guide| guide.measure_for(measure))
            == stored.guide().and_then(|guide| guide.measure_for(measure))
    };
    noise(now) == noise(stored)
        && (stored.run_plan.is_none() || (0..stored.model.measures.len()).all(is_guided_alike))
}

fn comparable_settings(now: &Header, stored: &Header) -> Settings {
    let Settings { evaluations, confirm, batch, tolerance, .. } = stored.settings;
    Settings { evaluations, confirm, batch, tolerance, ..now.settings.clone() }
}

fn comparable_model(now: &Header, stored: &Header) -> Model {
    let mut model = now.model.clone();
    if let (Some(now), Some(then)) = (&mut model.external, &stored.model.external) {
        now.time_limit = then.time_limit;
    }
    model
}

fn changed_keys(now: &Header, stored: &Header) -> Vec<String> {
    let (now, then) = (keys(now), keys(stored));
    let change = |key: &String| {
        let [now, then] = [&now, &then].map(|keys| keys.get(key).map_or("not set", String::as_str));
        (now != then && !FREE_KEYS.contains(&key.as_str()))
            .then(|| format!("{key} was {then} and is now {now}"))
    };
    now.keys().chain(then.keys()).collect::<BTreeSet<_>>().into_iter().filter_map(change).collect()
}

/// The study file as dotted keys, with the values that the command line can override.
fn keys(header: &Header) -> BTreeMap<String, String> {
    let mut keys = BTreeMap::new();
    for (name, value) in header.text.parse::<toml::Table>().unwrap_or_default() {
        flatten(name, value, &mut keys);
    }
    keys.insert("search.seed".into(), header.settings.seed.to_string());
    keys.insert("search.policy".into(), header.policy.clone());
    keys
}

fn flatten(key: String, value: toml::Value, keys: &mut BTreeMap<String, String>) {
    match value {
        toml::Value::Table(table) => {
            table
                .into_iter()
                .for_each(|(name, value)| flatten(format!("{key}.{name}"), value, keys));
        }
        value => drop(keys.insert(key, value.to_string())),
    }
}

/// For each field that differs, such as the links' capacity, the first case and how many follow.
fn model_differences(now: &Model, then: &Model) -> Vec<String> {
    let mut fields = BTreeMap::new();
    compare("", "", &json!(now), &json!(then), &mut fields);
    let sentence = |(first, count)| match count {
        1 => first,
        _ => format!("{first}, and {} more like it", count - 1),
    };
    fields.into_values().map(sentence).collect()
}

/// `field` is `place` without the positions in lists, which count from 1.
fn compare(
    field: &str,
    place: &str,
    now: &Value,
    then: &Value,
    fields: &mut BTreeMap<String, (String, usize)>,
) {
    let difference = match (now, then) {
        _ if now == then => return,
        (Value::Object(now), Value::Object(then)) if now.keys().eq(then.keys()) => {
            for ((key, now), then) in now.iter().zip(then.values()) {
                compare(&format!("{field} {key}"), &format!("{place} {key}"), now, then, fields);
            }
            return;
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            for (position, (now, then)) in (1..).zip(now.iter().zip(then)) {
                compare(field, &format!("{place} #{position}"), now, then, fields);
            }
            return;
        }
        (Value::Array(now), Value::Array(then)) => {
            format!("numbered {} and now number {}", then.len(), now.len())
        }
        (Value::Object(_) | Value::Array(_), _) | (_, Value::Object(_) | Value::Array(_)) => {
            "differs".to_owned()
        }
        _ => format!("was {then} and is now {now}"),
    };
    let first = || (format!("{} {difference}", place.trim_start()), 0);
    fields.entry(field.to_owned()).or_insert_with(first).1 += 1;
}
