//! The command line: parse, call a crate, print. With the feature `python`, this is also the Python
//! package's extension module.

mod answer;
mod ask;
mod assign;
mod bench;
mod check;
mod coordinator;
mod init;
mod log;
mod output;
mod policies;
#[cfg(feature = "python")]
mod python;
mod report;
mod run;
mod runtime;
mod salvage;
mod status;
mod study_args;
mod tell;
mod usage;
mod worker;

use std::{env, ffi::OsString, path::PathBuf, process::ExitCode};

use clap::{CommandFactory, Parser, Subcommand};

use self::usage::is_usage;

/// Finds the road investment portfolios that best trade travel time, emissions and cost.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    log: log::Args,
}

const EXAMPLES: &str = "\
Examples:
  braess init town                            Write the example study
  braess check town/study.toml                See what braess makes of it
  braess run town/study.toml --out results    Find the best portfolios

Exit status: 0 done, 2 wrong usage or input, 1 anything else.";

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Check(check::Args),
    Run(run::Args),
    Coordinator(coordinator::Args),
    Worker(worker::Args),
    Ask(ask::Args),
    Tell(tell::Args),
    Status(status::Args),
    Report(report::Args),
    Salvage(salvage::Args),
    Assign(Box<assign::Args>),
    Bench(bench::Args),
    /// Print a script that completes braess commands in a shell
    #[command(after_help = "Example:\n  source <(braess completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the command that this process was started with.
#[doc(hidden)]
pub fn main() -> ExitCode {
    // The system forgets the path once the file is replaced, so it is asked at once.
    let executable = env::current_exe().unwrap_or_else(|_| "braess".into());
    execute(executable, env::args_os().collect()).into()
}

/// Runs a command line, and gives its exit status. `executable` starts another such process.
fn execute(executable: PathBuf, words: Vec<OsString>) -> u8 {
    if words.get(1).is_some_and(|word| word == braess_worker::GUARD_COMMAND) {
        return braess_worker::guard().is_err().into();
    }
    let cli = Cli::parse_from(words);
    log::start(&cli.log);
    let done = match cli.command {
        Command::Init(args) => init::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Run(args) => run::run(&args, &cli.log, executable),
        Command::Coordinator(args) => coordinator::run(&args),
        Command::Worker(args) => worker::run(&args, executable),
        Command::Ask(args) => ask::run(&args),
        Command::Tell(args) => tell::run(&args),
        Command::Status(args) => status::run(&args),
        Command::Report(args) => report::run(&args),
        Command::Salvage(args) => salvage::run(&args),
        Command::Assign(args) => assign::run(&args),
        Command::Bench(args) => bench::run(args),
        Command::Completions { shell } => completions(shell),
    };
    let Err(error) = done else { return 0 };
    log::fatal(&cli.log, &error);
    if is_usage(&error) { 2 } else { 1 }
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "braess", &mut script);
    Ok(output::print(String::from_utf8_lossy(&script).trim_end())?)
}
