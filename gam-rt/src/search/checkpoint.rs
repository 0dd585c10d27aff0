//! What is left of a search, saved so that another process can go on with it.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs};

use gam_explore::Path;
use gam_report::{Check, Format, checksum, printable};
use serde::{Deserialize, Serialize};

use super::{Count, Shard, State};
use crate::model::{Builder, LeftOut};
use crate::report;

const FORMAT: Format = Format { name: "gam-checkpoint", version: 1 };

/// Tells this build of the tests from another.
static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let bytes = env::current_exe().and_then(fs::read).unwrap_or_default();
    format!("{:016x}", checksum(bytes))
});

#[derive(Serialize, Deserialize)]
struct Saved {
    check: Check,
    settings: BTreeMap<String, String>,
    shard: Option<String>,
    program: String,
    executions: u64,
    abandoned: u64,
    left_out: Vec<String>,
    split: u64,
    /// The bits of an `f64`.
    share: u64,
    /// Each path's numbers, with spaces between.
    paths: Vec<String>,
}

pub(super) struct Checkpoint<'a> {
    file: PathBuf,
    settings: &'a Builder,
    check: &'a Check,
}

/// What a checkpoint's file held.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Loaded {
    Nothing,
    Own,
    /// This check's search, as another build of the tests left it.
    OtherBuild,
    /// Another check's search, which must be left alone.
    OtherCheck,
}

impl<'a> Checkpoint<'a> {
    pub fn new(settings: &'a Builder, check: &'a Check) -> Option<Self> {
        let named = |folder: &PathBuf| {
            let (test, shard) = (settings.identity.test, settings.shard.map_or(1, Shard::index));
            folder.join(format!("{}-{test:08x}-{shard}.checkpoint", check.file_stem()))
        };
        let file = settings.checkpoint.as_ref().map(named).or(settings.checkpoint_file.clone())?;
        Some(Self { file, settings, check })
    }

    /// Replaces `state` with what was saved for this check.
    pub fn load(&self, state: &mut State) -> Result<Loaded, String> {
        let bytes = match fs::read(&self.file) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Loaded::Nothing),
            read => read.map_err(|error| self.refusal(error))?,
        };
        let saved: Saved = FORMAT.read(&bytes).map_err(|error| self.refusal(error))?;
        if (&saved.check.test, saved.check.ordinal) != (&self.check.test, self.check.ordinal) {
            eprintln!(
                "gam-rt: {:?} is another check's checkpoint, so this one has none",
                self.file
            );
            return Ok(Loaded::OtherCheck);
        }
        let settings = report::describe(self.settings);
        let differs = |name: &&String| settings.get(*name) != saved.settings.get(*name);
        if let Some(name) = settings.keys().chain(saved.settings.keys()).find(differs) {
            let then = saved.settings.get(name).map_or("unset", String::as_str);
            return Err(self.refusal(printable(&format!("it was made with `{name}` {then}"))));
        }
        if saved.shard != self.shard() {
            return Err(self.refusal("it is that of another shard"));
        }
        let path = |text: &String| {
            Path::restore(&text.split(' ').map(|n| n.parse().ok()).collect::<Option<Vec<u64>>>()?)
        };
        let left = saved.paths.iter().map(path).collect::<Option<_>>();
        let left = left.ok_or_else(|| self.refusal("one of its paths cannot be read"))?;

        let Saved { executions, abandoned, split, share, .. } = saved;
        let earlier = |what: &String| LeftOut::BeforeCheckpoint { what: printable(what) };
        let mut left_out: Vec<LeftOut> = saved.left_out.iter().map(earlier).collect();
        let is_foreign = saved.program != *PROGRAM;
        left_out.extend(is_foreign.then_some(LeftOut::OtherBuild { executions }));
        let count = Count { executions, abandoned, left_out };
        *state = State { left, count, split, share: f64::from_bits(share) };
        Ok(if is_foreign { Loaded::OtherBuild } else { Loaded::Own })
    }

    /// Replaces the file at one instant, so that a process that is killed leaves a whole one.
    pub fn save(&self, state: &mut State) -> Result<(), String> {
        let loose: Vec<Path> = state.left.iter_mut().flat_map(Path::seal).collect();
        state.left.extend(loose);
        let text =
            |path: &Path| path.save().iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
        let saved = Saved {
            check: self.check.clone(),
            settings: report::describe(self.settings),
            shard: self.shard(),
            program: PROGRAM.clone(),
            executions: state.count.executions,
            abandoned: state.count.abandoned,
            left_out: state.count.left_out.iter().map(LeftOut::to_string).collect(),
            split: state.split,
            share: state.share.to_bits(),
            paths: state.left.iter().map(text).collect(),
        };
        report::write_atomically(&self.file, FORMAT.write(&saved).as_bytes())
            .map_err(|error| format!("cannot write the checkpoint {:?}: {error}", self.file))
    }

    /// The search is over, and the next one must start from the beginning.
    pub fn remove(self) -> Result<(), String> {
        match fs::remove_file(&self.file) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(format!("cannot remove the finished checkpoint {:?}: {error}", self.file))
            }
            _ => Ok(()),
        }
    }

    pub fn refusal(&self, why: impl std::fmt::Display) -> String {
        format!(
            "cannot resume from the checkpoint {:?}: {why}. Delete it to start afresh",
            self.file
        )
    }

    fn shard(&self) -> Option<String> {
        self.settings.shard.map(|shard| shard.to_string())
    }
}
