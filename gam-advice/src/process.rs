//! Trials in other processes.
//!
//! A test may collect outcomes outside its closure, assert on them afterwards, or poison a lock.
//! So each trial runs the whole test afresh. The asker puts an order in a folder that `GAM_TRIAL`
//! names, and each check that the order is for leaves its answer there.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, io, thread};

use gam_report::Format;
use serde::{Deserialize, Serialize};

use crate::{Ending, Outcome, Request};

const VARIABLE: &str = "GAM_TRIAL";
const ORDER_FILE: &str = "order";
const ORDER: Format = Format { name: "gam-trial-order", version: 1 };
const ANSWER: Format = Format { name: "gam-trial-answer", version: 1 };

/// What the checks of another process are to do.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Order {
    /// The trial.
    pub request: Request,
    /// The one check to make it: its test, and how many checks that began before. Or else all do.
    pub check: Option<(String, u64)>,
    /// Whether the process ends with that check.
    pub stop: bool,
    /// Whether answers are to say how their tests can be run again.
    pub survey: bool,
}

/// What one check of another process found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Answer {
    /// How its trial went.
    pub outcome: Outcome,
    /// The folder from which its source files are named.
    pub root: PathBuf,
    /// How to run its test alone, if that was asked and can be done.
    pub rerun: Option<Rerun>,
}

/// How to run one test of a libtest binary.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Rerun {
    /// The binary.
    pub program: PathBuf,
    /// Its working folder.
    pub folder: PathBuf,
    /// The test's name.
    pub test: String,
}

impl Rerun {
    /// The command for it.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(["--exact", "--include-ignored", &self.test]).current_dir(&self.folder);
        command
    }
}

/// How a process that made trials ended.
#[derive(Debug)]
pub struct Run {
    /// `None` if it ran out of time.
    pub status: Option<ExitStatus>,
    /// What its checks found.
    pub answers: Vec<Answer>,
    /// How long it took.
    pub duration: Duration,
}

impl Run {
    /// Whether it exited with success.
    pub fn has_passed(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }

    /// How long a run under weaker orderings, which has more executions, may take.
    pub fn patience(&self) -> Duration {
        Duration::from_secs(30) + 50 * self.duration
    }

    /// How many of its checks failed.
    pub fn failures(&self) -> usize {
        self.answers.iter().filter(|answer| answer.outcome.has_failed()).count()
    }

    /// The outcome of the tests as wholes. They may expect `failures` of their checks to fail.
    pub fn outcome(&self, failures: usize) -> Outcome {
        let whole = match self.status.map(|status| status.success()) {
            Some(true) if self.failures() == failures && !self.answers.is_empty() => {
                Outcome::default()
            }
            Some(_) => Outcome::failure(),
            None => {
                let ending = Ending::CutShort("the trial ran out of time".to_owned());
                Outcome { ending, ..Outcome::default() }
            }
        };
        let outcomes = self.answers.iter().map(|answer| &answer.outcome);
        outcomes.filter(|outcome| !outcome.has_failed()).fold(whole, Outcome::and)
    }
}

/// The folder through which two processes talk. Its maker removes it.
#[derive(Debug)]
pub struct Exchange(PathBuf);

impl Exchange {
    /// Has `command` carry out `order`, and ends it if it takes longer than `patience`.
    ///
    /// # Errors
    ///
    /// If the process cannot be started, or no temporary folder can be used.
    pub fn run(
        command: &mut Command,
        order: &Order,
        patience: Option<Duration>,
    ) -> io::Result<Run> {
        let folder = env::temp_dir().join(format!("gam-trial-{}", nonce()));
        fs::create_dir(&folder)?;
        let exchange = Self(std::path::absolute(folder)?);
        fs::write(exchange.0.join(ORDER_FILE), ORDER.write(order))?;
        let start = Instant::now();
        let mut child = command.env(VARIABLE, &exchange.0).spawn()?;
        let status = loop {
            let Some(patience) = patience else { break Some(child.wait()?) };
            if let Some(status) = child.try_wait()? {
                break Some(status);
            }
            if start.elapsed() > patience {
                break child.kill().and_then(|()| child.wait()).map(|_| None)?;
            }
            thread::sleep((start.elapsed() / 16).min(Duration::from_millis(50)));
        };
        let mut answers = Vec::new();
        for entry in fs::read_dir(&exchange.0)? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "json") {
                answers.push(ANSWER.read(&fs::read(path)?).map_err(io::Error::other)?);
            }
        }
        Ok(Run { status, answers, duration: start.elapsed() })
    }

    /// Like [`run`](Self::run), with nothing shown of what the process prints.
    ///
    /// # Errors
    ///
    /// As for `run`.
    pub fn run_quietly(
        mut command: Command,
        order: &Order,
        patience: Option<Duration>,
    ) -> io::Result<Run> {
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        Self::run(command.env("RUST_BACKTRACE", "0"), order, patience)
    }

    /// The order that this process was started for, if any, and the folder for its answers.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn order() -> Result<Option<(Order, PathBuf)>, String> {
        let Some(folder) = env::var_os(VARIABLE).map(PathBuf::from) else { return Ok(None) };
        let bad = |why: String| format!("`{VARIABLE}` is gam-rt's own, and names no trial: {why}");
        let file = fs::read(folder.join(ORDER_FILE)).map_err(|error| bad(error.to_string()))?;
        Ok(Some((ORDER.read(&file).map_err(|error| bad(error.to_string()))?, folder)))
    }

    /// Leaves an answer in `folder`.
    ///
    /// # Errors
    ///
    /// If it cannot be written.
    pub fn answer(folder: &Path, answer: &Answer) -> io::Result<()> {
        let draft = folder.join(nonce());
        fs::write(&draft, ANSWER.write(answer))?;
        fs::rename(&draft, draft.with_extension("json"))
    }
}

impl Drop for Exchange {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

fn nonce() -> String {
    format!("{:016x}", RandomState::new().hash_one(std::process::id()))
}
