//! Reads a configuration from the bytes of a TOML file.

use std::collections::BTreeMap;

use gam_report::{decode, printable};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::keys::{Key, VERSION};
use super::{Config, ConfigError};

const MAX_BYTES: usize = 1 << 20;

impl Config {
    /// Reads a configuration file, in UTF-8, UTF-16 or UTF-32, with any byte-order mark.
    ///
    /// The file gives `version = 1` and either every key, or `base = "paper"` and those that differ
    /// from the default. So a file that was cut short is not mistaken for a short one.
    ///
    /// ```
    /// let file = "version = 1\nbase = 'paper'\n[l1d]\nmshrs = 16\n";
    /// assert_eq!(gam_timing::Config::from_toml(file)?.l1d.mshrs, 16);
    /// # Ok::<(), gam_timing::ConfigError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Names the key and the line of whatever is unknown, missing, out of range or not TOML.
    pub fn from_toml(file: impl AsRef<[u8]>) -> Result<Self, ConfigError> {
        if file.as_ref().len() > MAX_BYTES {
            return Err(unreadable("the file is over 1 MB, so it is no core configuration"));
        }
        let text = decode(file.as_ref()).map_err(|error| unreadable(error.to_string()))?;
        let mut reader = Reader { text: &text, offsets: BTreeMap::new() };
        reader.read().map_err(|error| reader.locate(error))
    }
}

fn unreadable(problem: impl Into<String>) -> ConfigError {
    ConfigError { key: None, line: None, problem: problem.into() }
}

struct Reader<'a> {
    text: &'a str,
    /// Where each key that was seen stands in the text.
    offsets: BTreeMap<String, usize>,
}

impl Reader<'_> {
    fn read(&mut self) -> Result<Config, ConfigError> {
        let root = DeTable::parse(self.text).map_err(|error| self.syntax(&error))?.into_inner();
        self.offsets.extend(root.keys().map(|key| (key.get_ref().to_string(), key.span().start)));
        self.check_version(root.get("version"))?;
        let base = root.get("base");
        if let Some(base) = base.filter(|base| base.get_ref().as_str() != Some("paper")) {
            let problem = format!("must be \"paper\", but is {}", self.quote(base));
            return Err(ConfigError::at_key("base", problem));
        }
        let mut config = Config::default();
        let mut keys = config.keys();
        for (name, value) in &root {
            if !matches!(name.get_ref().as_ref(), "version" | "base") {
                self.read_table(name.get_ref(), value.get_ref(), &mut keys)?;
            }
        }
        if base.is_none() {
            self.check_complete(&keys)?;
        }
        config.validate()?;
        Ok(config)
    }

    fn check_version(&self, version: Option<&Spanned<DeValue<'_>>>) -> Result<(), ConfigError> {
        let problem = match version.map(|value| (value, number(value.get_ref()))) {
            Some((_, Some(VERSION))) => return Ok(()),
            Some((_, Some(newer))) if newer > VERSION => {
                format!("is {newer}, which is newer than the {VERSION} that this release reads")
            }
            Some((value, _)) => format!("must be {VERSION}, but is {}", self.quote(value)),
            None => format!("is missing: begin the file with `version = {VERSION}`"),
        };
        Err(ConfigError::at_key("version", problem))
    }

    fn read_table(
        &mut self,
        table: &str,
        value: &DeValue<'_>,
        keys: &mut [Key<'_>],
    ) -> Result<(), ConfigError> {
        let mut tables: Vec<&str> = keys.iter().map(|key| key.table).collect();
        tables.dedup();
        let Some(entries) = value.as_table().filter(|_| tables.contains(&table)) else {
            let problem = format!("is not one of the tables [{}]", tables.join("], ["));
            return Err(ConfigError::at_key(table, problem));
        };
        for (name, value) in entries {
            let path = format!("{table}.{}", name.get_ref());
            self.offsets.insert(path.clone(), name.span().start);
            let Some(key) = keys.iter_mut().find(|key| key.path() == path) else {
                let known: Vec<&str> =
                    keys.iter().filter(|key| key.table == table).map(|key| key.name).collect();
                let problem = format!("is unknown: [{table}] has {}", known.join(", "));
                return Err(ConfigError::at_key(&path, problem));
            };
            *key.value =
                number(value.get_ref()).ok_or_else(|| key.out_of_range(self.quote(value)))?;
        }
        Ok(())
    }

    fn check_complete(&self, keys: &[Key<'_>]) -> Result<(), ConfigError> {
        if let Some(key) = keys.iter().find(|key| !self.offsets.contains_key(&key.path())) {
            let problem = "is missing: if the file was not cut short, give every key, or put \
                           `base = \"paper\"` under the version to take the rest from the default";
            return Err(ConfigError::at_key(&key.path(), problem));
        }
        match self.offsets.iter().max_by_key(|(_, offset)| **offset) {
            Some((key, _)) if self.text.ends_with(|last: char| last.is_ascii_digit()) => {
                Err(ConfigError::at_key(key, "may have been cut short: end its line"))
            }
            _ => Ok(()),
        }
    }

    fn syntax(&self, error: &toml::de::Error) -> ConfigError {
        let line = error.span().map(|span| self.line(span.start));
        let source = line.and_then(|line| self.text.lines().nth(line - 1)).unwrap_or_default();
        let problem = format!("not TOML: {}, in `{}`", error.message(), excerpt(source));
        ConfigError { line, ..unreadable(problem) }
    }

    fn quote(&self, value: &Spanned<DeValue<'_>>) -> String {
        excerpt(self.text.get(value.span()).unwrap_or_default())
    }

    fn locate(&self, error: ConfigError) -> ConfigError {
        let offset = error.key.as_ref().and_then(|key| self.offsets.get(key));
        ConfigError { line: error.line.or(offset.map(|&offset| self.line(offset))), ..error }
    }

    fn line(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }
}

fn number(value: &DeValue<'_>) -> Option<u32> {
    value
        .as_integer()
        .and_then(|integer| u32::from_str_radix(integer.as_str(), integer.radix()).ok())
}

/// The printable start of `text`.
fn excerpt(text: &str) -> String {
    printable(&text.trim().chars().take(120).collect::<String>())
}
