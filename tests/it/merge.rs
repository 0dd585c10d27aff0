//! `gam merge`, on the reports of real shards.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gam_report::{Report, Verdict};
use gam_rt::model::{Builder, Model, Shard};
use gam_rt::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::commands::gam;
use crate::project::{Project, Run, run};

/// Three threads add `each` times. Returns what the first one saw.
fn counter(each: usize) -> Vec<u32> {
    let n = Arc::new(AtomicU32::new(0));
    let add = |n: Arc<AtomicU32>| move || (0..each).map(|_| n.fetch_add(1, Relaxed)).collect();
    let threads = [(); 3].map(|()| gam_rt::thread::spawn(add(n.clone())));
    let [first, ..] = threads.map(|thread| thread.join().unwrap());
    first
}

/// Makes one shard's report, as a process of its own would, and returns its folder.
fn shard(root: &Path, name: &str, change: fn(&mut Builder), test: fn()) -> PathBuf {
    let (mut builder, folder) = (Builder::new(), root.join(name));
    builder.shard = Shard::new(name[..1].parse().unwrap(), 3);
    builder.report = Some(folder.clone());
    change(&mut builder);
    let thread = std::thread::Builder::new().name("counts".to_owned());
    let _ = thread.spawn(move || builder.check(test)).unwrap().join();
    folder
}

fn merge(folders: &[&PathBuf]) -> Run {
    run(gam(&["merge"]).args(folders))
}

#[test]
fn shards_are_joined_only_if_each_is_there_once_and_they_match() {
    let root = Project::new("merge").root;
    let test = || _ = counter(3);
    let [a, b, c] = ["1", "2", "3"].map(|name| shard(&root, name, |_| (), test));

    let joined = Project::new("merged").root;
    run(gam(&["merge", "--output"]).args([&joined, &root])).ends(0, "verified 1680 executions");
    let file = fs::read_dir(&joined).unwrap().next().unwrap().unwrap().path();
    let report = Report::from_json(fs::read(&file).unwrap()).unwrap();
    assert_eq!(
        (report.verdict, report.executions, report.shard),
        (Verdict::Verified, Some(1680), None)
    );

    merge(&[&a, &c]).ends(2, "shard 2/3 is missing");
    merge(&[&a, &b, &c, &b]).ends(2, "repeat shard 2/3");
    let tso = shard(&root, "3-tso", |b| b.model = Model::Tso, test);
    merge(&[&a, &b, &tso]).ends(2, "different settings");
    let halves = shard(&root, "2-of-2", |b| b.shard = Shard::new(2, 2), test);
    merge(&[&a, &halves]).ends(2, "different numbers of shards");
    let changed = shard(&root, "3-changed", |_| (), || _ = counter(2));
    merge(&[&a, &b, &changed]).ends(2, "different searches");
    let cut = shard(&root, "3-cut", |b| b.max_permutations = Some(1), test);
    merge(&[&a, &b, &cut]).ends(0, "incomplete").ends(0, "limit on executions");
    merge(&[&file]).ends(2, "not a shard's report");
    merge(&[&joined]).ends(2, "no shard's report");
    merge(&[&root.join("absent")]).ends(2, "cannot read");
    let huge = root.join("huge.json");
    fs::File::create(&huge).unwrap().set_len(65 << 20).unwrap();
    merge(&[&huge]).ends(2, "larger than the limit of 64 MiB");
}

#[test]
fn a_failure_in_one_shard_fails_the_whole() {
    let root = Project::new("merge-failure").root;
    for name in ["1", "2", "3"] {
        shard(&root, name, |_| (), || assert!(counter(3) != [2, 5, 7], "a rare order"));
    }
    merge(&[&root]).ends(1, "a rare order");
}
