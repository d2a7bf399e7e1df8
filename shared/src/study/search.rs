//! The `[search]`, `[tuning]` and `[cluster]` tables.

use std::num::NonZeroUsize;

use braess_model::{Batch, PolicyName, Settings, Tuning};
use serde::Deserialize;
use toml::de::ValueDeserializer;

use super::{
    keys::{Given, Keys},
    model::ModelKeys,
};
use crate::{cluster::Cluster, formats::number::Range, limits};

const DEFAULT_GAP: f64 = 1e-6;
const LARGEST_BATCH: usize = 1_000_000;

/// How a study is searched and solved.
pub(super) struct SearchKeys {
    /// Without objectives, which are resolved once the measures are known.
    pub(super) settings: Settings,
    pub(super) objectives: Vec<Given<String>>,
    pub(super) gap: f64,
    pub(super) cluster: Cluster,
    pub(super) external: Option<ModelKeys>,
}

impl Default for SearchKeys {
    fn default() -> Self {
        Self {
            settings: Settings::new(Vec::new()),
            objectives: Vec::new(),
            gap: DEFAULT_GAP,
            cluster: Cluster::default(),
            external: None,
        }
    }
}

impl SearchKeys {
    pub(super) fn read(root: &Keys) -> Self {
        let (keys, usual) = (root.table("search"), Self::default().settings);
        let objectives = keys.names("objectives");
        if keys
            .raw("objectives")
            .and_then(|list| list.get_ref().as_array())
            .is_some_and(|l| l.is_empty())
        {
            keys.refuse::<()>("objectives", "Name at least one");
        }
        let policy = keys.raw("policy").and_then(|name| name.get_ref().as_str()?.parse().ok());
        let most = limits::EVALUATIONS.most;
        let settings = Settings {
            objectives: Vec::new(),
            policy: policy.unwrap_or(usual.policy),
            evaluations: keys.count("evaluations", 1, most).unwrap_or(usual.evaluations),
            confirm: keys.count("confirm", 0, most).unwrap_or(usual.confirm),
            batch: batch(&keys).unwrap_or(usual.batch),
            seed: keys.get("seed", "a whole number from zero up").unwrap_or(usual.seed),
            screening: keys.flag("screening").unwrap_or(usual.screening),
            tolerance: keys
                .number("tolerance", Range::Between(0.0, 1.0))
                .unwrap_or(usual.tolerance),
            tuning: tuning(root).unwrap_or(usual.tuning),
        };
        let gap = keys.number("gap", Range::Between(1e-14, 1.0)).unwrap_or(DEFAULT_GAP);
        let (cluster, external) =
            (cluster(&root.table("cluster")), ModelKeys::read(&root.table("model")));
        Self { settings, objectives, gap, cluster, external }
    }
}

/// The policy, if it is one of `policies` that `PolicyName` lacks. An unknown one is a fault.
pub(super) fn added_policy(root: &Keys, policies: &[&str]) -> Option<String> {
    let keys = root.table("search");
    let name = keys.text("policy")?;
    let remedy = name.parse::<PolicyName>().err()?;
    match policies {
        [] => keys.refuse("policy", remedy.replacen('u', "U", 1)),
        _ if policies.contains(&name.as_str()) => Some(name),
        _ => keys.refuse("policy", format!("Use one of {}", policies.join(", "))),
    }
}

fn batch(keys: &Keys) -> Option<Batch> {
    match keys.raw("batch")?.get_ref().as_str() {
        Some("auto") => Some(Batch::Auto),
        Some(_) => keys.refuse("batch", "Write a whole number from 1 up, or \"auto\""),
        None => NonZeroUsize::new(keys.count("batch", 1, LARGEST_BATCH)?).map(Batch::Fixed),
    }
}

fn tuning(root: &Keys) -> Option<Tuning> {
    let keys = root.table("tuning");
    let fields = serde_json::to_value(Tuning::default()).unwrap_or_default();
    for name in fields.as_object().into_iter().flat_map(serde_json::Map::keys) {
        keys.raw(name);
    }
    let table = root.raw("tuning").filter(|_| keys.exists())?;
    match Tuning::deserialize(ValueDeserializer::from(table.clone())) {
        Ok(tuning) => {
            for (key, range) in out_of_range(&tuning) {
                let remedy = format!("It must be {range}");
                keys.diagnostics.fault(
                    &keys.location_of(key),
                    format!("{key} is out of range"),
                    remedy,
                );
            }
            Some(tuning)
        }
        // An unknown key is reported with all the others.
        Err(error) if error.message().starts_with("unknown field") => None,
        Err(error) => {
            let location =
                error.span().map_or(keys.location.clone(), |span| keys.location_at(span.start));
            keys.diagnostics.stop(&location, error.message(), "Correct the value")
        }
    }
}

/// The key of each value that is out of range, and the range that it must be in.
fn out_of_range(tuning: &Tuning) -> impl Iterator<Item = (&'static str, &'static str)> {
    let share = |value: f64| ((0.0..=1.0).contains(&value), "from 0 to 1");
    let amount = |value: f64| ((0.0..f64::INFINITY).contains(&value), "a number from 0 up");
    let count = |value: usize| ((1..=10_000).contains(&value), "from 1 to 10000");
    let checks = [
        ("prior_sd", ((1e-9..=1e3).contains(&tuning.prior_sd), "from 1e-9 to 1000")),
        (
            "prior_correlation",
            ((0.0..1.0).contains(&tuning.prior_correlation), "from 0 to below 1"),
        ),
        ("replications", ((2..=1000).contains(&tuning.replications), "from 2 to 1000")),
        ("v0", amount(tuning.v0)),
        ("n_min", (tuning.n_min >= 3, "3 or more")),
        ("d", (tuning.d <= 4, "from 0 to 4")),
        ("s_max", count(tuning.s_max)),
        ("exact_limit", (tuning.exact_limit <= 8192, "at most 8192")),
        ("ga_population", (tuning.ga_population <= 10_000, "at most 10000")),
        ("nsga2_population", count(tuning.nsga2_population)),
        ("nsga2_samples", count(tuning.nsga2_samples)),
        ("surrogate_steps", count(tuning.surrogate_steps)),
        ("surrogate_population", count(tuning.surrogate_population)),
        ("surrogate_generations", count(tuning.surrogate_generations)),
        ("crossover", share(tuning.crossover)),
        ("mutation", share(tuning.mutation)),
        ("temperature", amount(tuning.temperature)),
        ("cooling", share(tuning.cooling)),
        ("flips", count(tuning.flips)),
    ];
    checks.into_iter().filter(|(_, (fits, _))| !fits).map(|(key, (_, range))| (key, range))
}

fn cluster(keys: &Keys) -> Cluster {
    let usual = Cluster::default();
    Cluster {
        lease_seconds: keys
            .number("lease_seconds", Range::Between(1.0, 86_400.0))
            .unwrap_or(usual.lease_seconds),
        attempts: keys.count("attempts", 1, 1000).map_or(usual.attempts, |count| count as u32),
    }
}
