//! From the paths on the command line to the tests that they name.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use gam_litmus::{Error, limits};

use crate::files::read_capped;

/// The most tests and lists in one run. Lists that name each other twice would double without end.
const MOST_PATHS: usize = 1_000_000;

pub(super) enum Input {
    Stdin,
    File(PathBuf),
    /// A folder or list that gave no tests, and why.
    Refused(PathBuf, Error),
}

impl Input {
    pub fn name(&self) -> String {
        match self {
            Self::Stdin => "<stdin>".to_owned(),
            Self::File(path) | Self::Refused(path, _) => path.display().to_string(),
        }
    }

    pub fn read(&self) -> Result<Vec<u8>, Error> {
        match self {
            Self::Stdin => read_capped(io::stdin().lock(), limits::FILE_BYTES).map_err(unreadable),
            Self::File(path) => read_file(path),
            Self::Refused(_, error) => Err(error.clone()),
        }
    }
}

/// The tests in argument order. Those of a folder are sorted by path.
pub(super) fn expand(paths: &[PathBuf]) -> Vec<Input> {
    let mut walk = Walk::default();
    for path in paths {
        if path == Path::new("-") { walk.inputs.push(Input::Stdin) } else { walk.add(path) }
    }
    walk.inputs
}

#[derive(Default)]
struct Walk {
    inputs: Vec<Input>,
    /// The lists being read, outermost first.
    open_lists: Vec<PathBuf>,
    visited: usize,
}

impl Walk {
    fn add(&mut self, path: &Path) {
        self.visited += 1;
        let (before, name) = (self.inputs.len(), path.file_name().unwrap_or_default());
        let result = if self.visited > MOST_PATHS {
            Err(Error::new(format!("past the limit of {MOST_PATHS} paths")))
        } else if path.is_dir() {
            self.add_folder(path)
        } else if name.as_encoded_bytes().starts_with(b"@") {
            self.add_list(path)
        } else {
            self.inputs.push(Input::File(path.to_owned()));
            Ok(())
        };
        match result {
            Err(error) => self.refuse(path, error),
            Ok(()) if self.inputs.len() == before && self.open_lists.is_empty() => {
                self.refuse(path, Error::new("holds no `.litmus` files"));
            }
            Ok(()) => {}
        }
    }

    fn refuse(&mut self, path: &Path, error: Error) {
        self.inputs.push(Input::Refused(path.to_owned(), error));
    }

    /// Hidden entries are skipped, and links to folders are not followed.
    fn add_folder(&mut self, folder: &Path) -> Result<(), Error> {
        let entries: io::Result<Vec<fs::DirEntry>> =
            fs::read_dir(folder).and_then(Iterator::collect);
        let mut entries = entries.map_err(unreadable)?;
        entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.add_folder(&path).unwrap_or_else(|error| self.refuse(&path, error));
            } else if path.extension().is_some_and(|end| end.eq_ignore_ascii_case("litmus")) {
                self.inputs.push(Input::File(path));
            }
        }
        Ok(())
    }

    /// A list has one path a line, relative to the list, and `#` comments.
    fn add_list(&mut self, list: &Path) -> Result<(), Error> {
        let text = gam_litmus::text_of(&read_file(list)?)?;
        let identity = list.canonicalize().map_err(unreadable)?;
        if self.open_lists.contains(&identity) {
            return Err(Error::new("this list includes itself"));
        }
        if self.open_lists.len() == limits::NESTING {
            return Err(Error::new(format!("lists nest deeper than {} levels", limits::NESTING)));
        }
        self.open_lists.push(identity);
        for line in text.lines().map(str::trim) {
            if !line.is_empty() && !line.starts_with('#') && self.visited <= MOST_PATHS {
                self.add(&list.parent().unwrap_or(list).join(line));
            }
        }
        self.open_lists.pop();
        Ok(())
    }
}

fn read_file(path: &Path) -> Result<Vec<u8>, Error> {
    File::open(path).and_then(|file| read_capped(file, limits::FILE_BYTES)).map_err(unreadable)
}

fn unreadable(cause: io::Error) -> Error {
    Error::new(format!("cannot be read: {cause}"))
}
