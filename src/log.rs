//! The log on standard error, as text or JSON, and the progress bar that shares it.

use std::{
    fmt,
    io::{self, IsTerminal, Write},
    sync::{Mutex, PoisonError},
};

use braess_shared::{Faults, Study, printable};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tracing::{Event, Level, Subscriber, field::Field};
use tracing_subscriber::{
    Layer,
    filter::Targets,
    fmt::{
        FmtContext, FormatEvent, FormatFields,
        format::Writer,
        time::{FormatTime, SystemTime},
    },
    layer::SubscriberExt,
    registry::LookupSpan,
    util::SubscriberInitExt,
};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Log")]
pub(crate) struct Args {
    /// How to write the log on standard error
    #[arg(long, global = true, value_enum, default_value_t = Format::Text, value_name = "FORMAT")]
    log_format: Format,
    /// Log every sample
    #[arg(long, short, global = true, conflicts_with = "quiet")]
    verbose: bool,
    /// Log only warnings and errors
    #[arg(long, short, global = true)]
    quiet: bool,
    /// Log only errors: for the workers of `run`, whose coordinator says the rest
    #[arg(long, global = true, hide = true)]
    silent: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Args {
    /// The flags for a child process that shares this log.
    pub(crate) fn for_child(&self) -> [&'static str; 2] {
        [
            "--silent",
            if self.log_format == Format::Json { "--log-format=json" } else { "--log-format=text" },
        ]
    }
}

/// The bar on the last line of a terminal, which log lines must go around.
static BAR: Mutex<Display> = Mutex::new(Display::Plain);

#[derive(Clone)]
enum Display {
    /// No bar may be drawn.
    Plain,
    Terminal(Option<ProgressBar>),
}

pub(crate) fn start(args: &Args) {
    let level = match args {
        Args { silent: true, .. } => Level::ERROR,
        Args { quiet: true, .. } => Level::WARN,
        Args { verbose: true, .. } => Level::DEBUG,
        _ => Level::INFO,
    };
    let terminal = io::stderr().is_terminal() && args.log_format == Format::Text;
    if terminal && level >= Level::INFO {
        *BAR.lock().unwrap_or_else(PoisonError::into_inner) = Display::Terminal(None);
    }
    let colour = terminal && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    // A log that cannot be written, say on a full disk, must not stop the study.
    let layer = tracing_subscriber::fmt::layer().with_writer(|| Stderr).log_internal_errors(false);
    let layer = match args.log_format {
        Format::Text => layer.with_ansi(colour).event_format(Text).boxed(),
        Format::Json => layer.json().flatten_event(true).with_target(false).boxed(),
    };
    tracing_subscriber::registry()
        .with(layer)
        .with(Targets::new().with_target("braess", level))
        .init();
}

/// Logs what was assumed of a study's inputs, and what looks wrong in them.
pub(crate) fn remarks(study: &Study) {
    study.notes.iter().for_each(|note| tracing::info!(event = "input_note", "{note}"));
    input_warnings(&study.warnings);
}

/// Logs what looks wrong in the inputs.
pub(crate) fn input_warnings(warnings: &[String]) {
    warnings.iter().for_each(|warning| tracing::warn!(event = "input_warning", "{warning}"));
}

/// Says why the program ends, after the warnings that may explain it.
pub(crate) fn fatal(args: &Args, error: &anyhow::Error) {
    let faults = error.downcast_ref::<Faults>();
    input_warnings(faults.map_or(&[], Faults::warnings));
    let text = format!("{error:#}");
    if args.log_format == Format::Json {
        return tracing::error!(event = "fatal", "{text}");
    }
    // Only a list of faults has line breaks of our own making.
    let lines = if faults.is_some() { text.lines().collect() } else { vec![&*text] };
    let lines: Vec<_> = lines.into_iter().map(printable).collect();
    // There is nowhere left to report a failure to.
    let _ = writeln!(Stderr, "error: {}", lines.join("\n"));
}

/// A progress bar, which is hidden unless the log is text on a terminal.
pub(crate) fn bar() -> ProgressBar {
    let Display::Terminal(slot) = &mut *BAR.lock().unwrap_or_else(PoisonError::into_inner) else {
        return ProgressBar::hidden();
    };
    let style = ProgressStyle::with_template("{bar:30} {wide_msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    slot.insert(ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear)).clone()
}

struct Stderr;

impl Write for Stderr {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let display = BAR.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let write = || io::stderr().write_all(bytes).map(|()| bytes.len());
        match display {
            Display::Terminal(Some(bar)) if !bar.is_finished() => bar.suspend(write),
            _ => write(),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}

/// The time and the message. An event's other fields repeat the message for programs.
struct Text;

impl<S, N> FormatEvent<S, N> for Text
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
{
    fn format_event(&self, _: &FmtContext<S, N>, mut line: Writer, event: &Event) -> fmt::Result {
        let mut time = String::new();
        SystemTime.format_time(&mut Writer::new(&mut time))?;
        let label = match (*event.metadata().level(), line.has_ansi_escapes()) {
            (Level::WARN, true) => "\x1b[33mwarning:\x1b[0m ",
            (Level::WARN, false) => "warning: ",
            (Level::ERROR, _) => "error: ",
            _ => "",
        };
        let seconds = time.split('.').next().unwrap_or(&time);
        writeln!(line, "{seconds}Z  {label}{}", printable(&field(event, "message")))
    }
}

/// The text of an event's field, or none if it has no such field.
pub(crate) fn field(event: &Event, name: &str) -> String {
    let mut text = String::new();
    event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
        if field.name() == name {
            text = format!("{value:?}");
        }
    });
    text
}
