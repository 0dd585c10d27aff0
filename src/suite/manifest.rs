//! Reads the manifests of the local packages, and rewrites them for the mirror.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use semver::VersionReq;
use toml::{Table, Value};

use super::mirror::Mirror;
use super::runtime;
use super::stand_in::{self, StandIns};
use super::workspace::Workspace;
use crate::files;

const DEPENDENCY_TABLES: [&str; 5] = [
    "dependencies",
    "dev-dependencies",
    "dev_dependencies",
    "build-dependencies",
    "build_dependencies",
];
/// The keys of a dependency that say where it comes from.
const SOURCE_KEYS: [&str; 8] =
    ["version", "path", "git", "branch", "tag", "rev", "registry", "registry-index"];

#[derive(Debug)]
pub(super) struct Manifest {
    /// The real folder that it was read from.
    pub(super) folder: PathBuf,
    pub(super) contents: Table,
}

/// A dependency, patch or replacement in a manifest.
struct Entry<'a> {
    package: String,
    fields: &'a mut Table,
}

/// The workspace's root manifest, then those of all local packages that it can reach.
pub(super) fn load_all(workspace: &Workspace) -> Result<Vec<Manifest>> {
    let members = workspace.member_manifests.iter().filter_map(|manifest| manifest.parent());
    let mut pending = VecDeque::from([workspace.root.clone()]);
    pending.extend(members.map(Path::to_owned));
    let mut manifests: Vec<Manifest> = Vec::new();
    while let Some(folder) = pending.pop_front() {
        if manifests.iter().any(|manifest| manifest.folder == folder) {
            continue;
        }
        let Some(mut manifest) = Manifest::load(&folder)? else { continue };
        for entry in manifest.entries() {
            let Some(path) = entry.folder(&folder) else { continue };
            // A checkout of gam-rt holds no loom, and is built where it is.
            let outside_runtime =
                runtime::includes(&entry.package) && !path.starts_with(&workspace.root);
            if entry.package != "loom" && !outside_runtime {
                pending.push_back(path);
            }
        }
        if !folder.starts_with(&workspace.root) {
            pending.extend(manifest.workspace_root());
        }
        manifests.push(manifest);
    }
    Ok(manifests)
}

/// Makes the manifests fit for their place in the mirror. Returns the dependency on gam-rt that
/// the stand-ins must share: the workspace's own if it has one, else the `carried` copy.
pub(super) fn relocate(
    manifests: &mut [Manifest],
    workspace: &Workspace,
    mirror: &Mirror,
    carried: &Path,
) -> Table {
    let mut own_gam_rt: Option<Table> = None;
    let mut own_gam_std: Option<Table> = None;
    let mut inner_packages: Vec<Value> = Vec::new();
    for manifest in manifests.iter_mut() {
        let folder = manifest.folder.clone();
        for entry in manifest.entries() {
            if let Some(path) = entry.folder(&folder) {
                let inner = path.strip_prefix(&workspace.root).ok();
                inner_packages
                    .extend(inner.filter(|it| *it != Path::new("")).map(files::toml_path));
                entry.fields["path"] = files::toml_path(&mirror.package_folder(&path));
            }
            let own = match entry.package.as_str() {
                "gam-rt" if !entry.is_inherited() => &mut own_gam_rt,
                "gam-std" if !entry.is_inherited() => &mut own_gam_std,
                _ => continue,
            };
            let source = own.get_or_insert_with(|| entry.fields.clone());
            source.retain(|key, _| SOURCE_KEYS.contains(&key));
        }
        if let Some(root) = manifest.named_workspace_root() {
            manifest.contents["package"]["workspace"] = files::toml_path(&mirror.path_of(&root));
        }
    }

    let root = &mut manifests[0].contents;
    // Cargo must not look above the mirror for a workspace, nor gain members from this one.
    root.entry("workspace").or_insert(toml::toml! { exclude = inner_packages }.into());
    let carried = |name| {
        Table::from_iter([("path".to_owned(), files::toml_path(&carried.with_file_name(name)))])
    };
    for (name, own) in [("gam-rt", &own_gam_rt), ("gam-std", &own_gam_std)] {
        if own.as_ref().is_some_and(|own| own.keys().eq(["version"])) {
            let patches = subtable(root, "patch").and_then(|patch| subtable(patch, "crates-io"));
            patches.map(|patches| patches.entry(name).or_insert(carried(name).into()));
        }
    }
    own_gam_rt.or_else(|| gam_rt_beside(own_gam_std?)).unwrap_or_else(|| carried("gam-rt"))
}

/// The gam-rt that a gam-std from a checkout or a repository uses.
fn gam_rt_beside(mut gam_std: Table) -> Option<Table> {
    match gam_std.get_mut("path") {
        Some(path) => *path = files::toml_path(&Path::new(path.as_str()?).with_file_name("gam-rt")),
        None => _ = gam_std.get("git")?,
    }
    Some(gam_std)
}

/// Points each dependency on a supported loom at a stand-in, wherever it came from before.
pub(super) fn replace_loom(manifests: &mut [Manifest], stand_ins: &StandIns) -> Result<()> {
    for manifest in manifests {
        for overrides in override_tables(&mut manifest.contents) {
            overrides.retain(|key, value| package_name(key, value) != "loom");
        }
        for entry in manifest.entries() {
            if entry.package != "loom" || entry.is_inherited() {
                continue;
            }
            if let Some(version) = stand_in::version_for(&entry.requirement()) {
                entry.fields.retain(|key, _| !SOURCE_KEYS.contains(&key));
                entry.fields.insert("path".into(), files::toml_path(&stand_ins.write(&version)?));
            }
        }
    }
    Ok(())
}

impl Manifest {
    fn load(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join("Cargo.toml");
        let Some(text) = files::read(&path)? else { return Ok(None) };
        let contents =
            text.parse().with_context(|| format!("cannot read {}", files::quoted(&path)))?;
        Ok(Some(Self { folder: folder.to_owned(), contents }))
    }

    fn package_field(&self, key: &str) -> Option<&str> {
        self.contents.get("package")?.get(key)?.as_str()
    }

    fn named_workspace_root(&self) -> Option<PathBuf> {
        Some(files::normal(&self.folder.join(self.package_field("workspace")?)))
    }

    /// The folder of the manifest that this one may inherit from.
    fn workspace_root(&self) -> Option<PathBuf> {
        self.named_workspace_root().or_else(|| {
            let mut above = self.folder.ancestors().filter_map(|it| Self::load(it).ok().flatten());
            above.find(|manifest| manifest.contents.contains_key("workspace")).map(|it| it.folder)
        })
    }

    /// Its dependencies, then its patches and replacements, each in table form.
    fn entries(&mut self) -> Vec<Entry<'_>> {
        let (mut tables, mut overrides): (Vec<&mut Table>, Vec<&mut Table>) = (vec![], vec![]);
        for (key, table) in subtables(&mut self.contents) {
            match key {
                "workspace" => tables.extend(dependency_tables(table)),
                "target" => {
                    tables.extend(subtables(table).flat_map(|(_, it)| dependency_tables(it)))
                }
                _ if DEPENDENCY_TABLES.contains(&key) => tables.push(table),
                _ => overrides.extend(overrides_in(key, table)),
            }
        }
        let entries = tables.into_iter().chain(overrides).flat_map(Table::iter_mut);
        entries.filter_map(|(key, value)| Entry::new(key, value)).collect()
    }
}

impl<'a> Entry<'a> {
    fn new(key: &str, value: &'a mut Value) -> Option<Self> {
        if value.is_str() {
            *value = Table::from_iter([("version".to_owned(), value.clone())]).into();
        }
        Some(Self { package: package_name(key, value).to_owned(), fields: value.as_table_mut()? })
    }

    fn is_inherited(&self) -> bool {
        self.fields.contains_key("workspace")
    }

    fn folder(&self, base: &Path) -> Option<PathBuf> {
        Some(files::normal(&base.join(self.fields.get("path")?.as_str()?)))
    }

    /// The versions that it asks for. Its path, if any, must be absolute by now.
    fn requirement(&self) -> VersionReq {
        let field = |key: &str| self.fields.get(key)?.as_str();
        let stated = || field("version")?.parse().ok();
        let found = || {
            Manifest::load(Path::new(field("path")?)).ok()??.package_field("version")?.parse().ok()
        };
        stated().or_else(found).unwrap_or(VersionReq::STAR)
    }
}

/// The package that an entry is about. A replacement's key is `name:version` or `URL#name@version`.
fn package_name<'a>(key: &'a str, value: &'a Value) -> &'a str {
    let named = key.rsplit('#').next().and_then(|spec| spec.split([':', '@']).next());
    value.get("package").and_then(Value::as_str).or(named).unwrap_or(key)
}

fn dependency_tables(parent: &mut Table) -> impl Iterator<Item = &mut Table> {
    subtables(parent).filter(|(key, _)| DEPENDENCY_TABLES.contains(key)).map(|(_, table)| table)
}

fn override_tables(manifest: &mut Table) -> impl Iterator<Item = &mut Table> {
    subtables(manifest).flat_map(|(key, table)| overrides_in(key, table))
}

fn overrides_in<'a>(key: &str, table: &'a mut Table) -> Vec<&'a mut Table> {
    match key {
        "patch" => subtables(table).map(|(_, patches)| patches).collect(),
        "replace" => vec![table],
        _ => Vec::new(),
    }
}

fn subtables(table: &mut Table) -> impl Iterator<Item = (&str, &mut Table)> {
    table.iter_mut().filter_map(|(key, value)| Some((key.as_str(), value.as_table_mut()?)))
}

/// The table under a key, made if it is missing.
pub(super) fn subtable<'a>(table: &'a mut Table, key: &str) -> Option<&'a mut Table> {
    table.entry(key).or_insert(Table::new().into()).as_table_mut()
}
