//! Tells our flags from those of `cargo test`, and reads the few of cargo's that matter here.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::{Context, Result};

/// The name under which a subcommand receives cargo's arguments.
pub(super) const ID: &str = "cargo";

/// Reorders a command line as `PROGRAM SUBCOMMAND OURS -- CARGO'S`, which clap can parse.
pub(crate) fn set_cargo_arguments_apart(
    words: Vec<OsString>,
    mut program: clap::Command,
) -> Vec<OsString> {
    program.build();
    let subcommand = words.get(1).and_then(|name| program.find_subcommand(name));
    let Some(subcommand) = subcommand.filter(|it| it.get_arguments().any(|arg| arg.get_id() == ID))
    else {
        return words;
    };
    let mut words = words.into_iter().peekable();
    let mut ours: Vec<OsString> = words.by_ref().take(2).collect();
    let mut cargos: Vec<OsString> = vec!["--".into()];
    while let Some(word) = words.next_if(|word| word != "--") {
        let (flag, value) = split(&word);
        let known = subcommand.get_arguments().find(|arg| {
            arg.get_long().is_some_and(|long| flag == format!("--{long}"))
                || arg.get_short().is_some_and(|short| flag == format!("-{short}"))
        });
        let Some(known) = known else {
            cargos.push(word);
            continue;
        };
        let value_follows = known.get_action().takes_values() && value.is_none();
        ours.push(word);
        ours.extend(words.next_if(|word| value_follows && word != "--"));
    }
    ours.into_iter().chain(cargos).chain(words).collect()
}

/// Splits `--flag=value`. A word that is not Unicode is no flag.
fn split(word: &OsStr) -> (&str, Option<&str>) {
    let word = word.to_str().unwrap_or_default();
    word.split_once('=').map_or((word, None), |(flag, value)| (flag, Some(value)))
}

/// The arguments meant for `cargo test`.
#[derive(Debug, Default, PartialEq)]
pub(super) struct CargoArguments {
    pub(super) manifest_path: Option<PathBuf>,
    pub(super) target_dir: Option<PathBuf>,
    pub(super) locked: bool,
    pub(super) offline: bool,
    pub(super) configs: Vec<OsString>,
    /// The values of `--target`, which also stay in `rest`.
    pub(super) targets: Vec<String>,
    /// What is passed on as it is.
    pub(super) rest: Vec<OsString>,
}

impl CargoArguments {
    pub(super) fn parse(words: &[OsString]) -> Result<Self> {
        let mut parsed = Self::default();
        let mut words = words.iter().peekable();
        while let Some(word) = words.next_if(|word| *word != "--") {
            let (flag, attached) = split(word);
            let mut value = || -> Result<OsString> {
                let value = attached.map(OsString::from);
                value
                    .or_else(|| words.next_if(|word| *word != "--").cloned())
                    .with_context(|| format!("{flag} needs a value"))
            };
            match (flag, attached) {
                ("--manifest-path", _) => parsed.manifest_path = Some(value()?.into()),
                ("--target-dir", _) => parsed.target_dir = Some(value()?.into()),
                ("--config", _) => parsed.configs.push(value()?),
                ("--target", _) => {
                    let target = value()?;
                    parsed.targets.push(target.to_string_lossy().into_owned());
                    parsed.rest.extend([flag.into(), target]);
                }
                ("--locked", None) => parsed.locked = true,
                ("--offline", None) => parsed.offline = true,
                ("--frozen", None) => (parsed.locked, parsed.offline) = (true, true),
                _ => parsed.rest.push(word.clone()),
            }
        }
        parsed.rest.extend(words.cloned());
        Ok(parsed)
    }
}

#[cfg(test)]
mod tests {
    use clap::Args;

    use super::*;

    fn words(line: &str) -> Vec<OsString> {
        line.split(' ').map(OsString::from).collect()
    }

    #[test]
    fn settings_are_found_anywhere_before_the_dashes() {
        let test = crate::suite::Args::augment_args(clap::Command::new("test"));
        let program = clap::Command::new("x").subcommand(test);
        let line = "x test --lib --model sc name --verify --jobs 2 --shard=1/2 -- --model tso";
        assert_eq!(
            set_cargo_arguments_apart(words(line), program),
            words("x test --model sc --verify --shard=1/2 -- --lib name --jobs 2 -- --model tso")
        );
    }

    #[test]
    fn cargos_flags_are_read_up_to_the_dashes() {
        let line = "--frozen --manifest-path=a --target t --config k=v --lib -- --target-dir d";
        let expected = CargoArguments {
            manifest_path: Some("a".into()),
            target_dir: None,
            locked: true,
            offline: true,
            configs: words("k=v"),
            targets: vec!["t".into()],
            rest: words("--target t --lib -- --target-dir d"),
        };
        assert_eq!(CargoArguments::parse(&words(line)).unwrap(), expected);
        let error = CargoArguments::parse(&words("--target-dir -- x")).unwrap_err();
        assert_eq!(error.to_string(), "--target-dir needs a value");
    }
}
