//! The command: reads, solves, and writes the files that were asked for.

use std::{path::Path, sync::atomic::AtomicBool};

use anyhow::Context;

use super::{args::Args, assignment::Assignment, flows, outputs, skims, validation};
use crate::{log, output, usage::Usage};

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let paths = [&args.flows, &args.skims, &args.select_trips].into_iter().flatten();
    let paths: Vec<_> = paths.chain(&args.validation).collect();
    outputs::check_writable(&paths)?;
    let study = args.load()?;
    outputs::check_not_inputs(&paths, &study.opened)?;
    log::remarks(&study);
    validation::check(&study, !args.validation.is_empty())?;
    if let Some(path) = &args.skims {
        skims::check_size(skims::is_omx(path), &study.inputs.model)?;
    }
    if args.select_trips.as_deref().is_some_and(skims::is_omx) {
        return Err(Usage("--select-trips writes CSV, not OMX: give it another name".into()).into());
    }
    let mut solved = Assignment::solve(study, &args.request, None, &AtomicBool::new(false))?;

    let failed = |path: &Path| format!("cannot write {}", path.display());
    if let Some(path) = &args.flows {
        flows::write(path, &solved).with_context(|| failed(path))?;
    }
    if let Some((path, selection)) = args.select_trips.as_ref().zip(solved.selection.as_ref()) {
        selection.write(path, solved.model(), &solved.day).with_context(|| failed(path))?;
    }
    if let Some(path) = &args.skims {
        skims::write(path, &solved).with_context(|| failed(path))?;
    }
    let Assignment { study, day, totals, .. } = &mut solved;
    let mut compared = String::new();
    let is_compared = !totals.validation.is_empty() || !args.validation.is_empty();
    if let Some(validation) = validation::of(study, day).filter(|_| is_compared) {
        for path in &args.validation {
            let network = &study.inputs.model.network;
            validation::write(path, &validation, network).with_context(|| failed(path))?;
        }
        (compared, totals.validation) =
            (validation::text(&validation), validation.comparisons().to_vec());
    }
    let text = if args.json {
        serde_json::to_string_pretty(totals)?
    } else {
        format!("{totals}{compared}")
    };
    output::print(&text)?;
    solved.check_gap()
}
