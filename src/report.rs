//! `braess report`.

use std::path::PathBuf;

use braess_coordinator::Findings;
use braess_shared::{Appraisal, Repricing, counted};
use tracing::{info, warn};

use crate::{answer, output};

/// Write a study's results again from its store, also when it is unfinished
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  braess report results\n  braess report results --discount-rate 0.03 --price pm10=200 --out low-rate"
)]
pub(crate) struct Args {
    /// The study's output folder
    dir: PathBuf,
    /// Write the files here, and leave the study's own as they are
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Value the answer at this much for a vehicle-hour
    #[arg(long, value_name = "MONEY", help_heading = PRICES)]
    value_of_time: Option<f64>,
    /// At this much for one unit of a measure; may be repeated
    #[arg(long, value_name = "MEASURE=MONEY", value_parser = price, help_heading = PRICES)]
    price: Vec<(String, f64)>,
    /// With this many modelled periods in a year
    #[arg(long, value_name = "N", help_heading = PRICES)]
    annual_factor: Option<f64>,
    /// At this discount rate: 0.07 for 7%
    #[arg(long, value_name = "SHARE", help_heading = PRICES)]
    discount_rate: Option<f64>,
}

const PRICES: &str = "Other prices, for a study with an appraisal";

fn price(text: &str) -> Result<(String, f64), &'static str> {
    let parts = text
        .rsplit_once('=')
        .and_then(|(name, price)| Some((name.to_owned(), price.parse().ok()?)));
    parts.ok_or("write a measure and its price, such as distance=0.56")
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    let mut repricing = Repricing::default();
    (repricing.value_of_time, repricing.prices) = (args.value_of_time, args.price.clone());
    (repricing.annual_factor, repricing.discount_rate) = (args.annual_factor, args.discount_rate);
    let findings = Findings::read_repriced(&args.dir, &repricing)?;
    if let Some(doubt) = args.discount_rate.and_then(Appraisal::doubt_of_rate) {
        warn!(event = "input_warning", "{doubt}");
    }
    let out = args.out.as_ref().unwrap_or(&args.dir);
    findings.write_to(out)?;
    findings.caveats().for_each(|caveat| warn!(event = "caveat", "{caveat}"));
    let (samples, report) = (findings.samples(), out.join("report.html"));
    info!(
        event = "reported",
        samples,
        "wrote {} and the result files from {}",
        report.display(),
        counted(samples, "sample")
    );
    Ok(output::print(&answer::table(&findings))?)
}
