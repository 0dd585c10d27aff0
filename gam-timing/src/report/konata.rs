//! The pipeline trace, in version 4 of the Kanata log format that the Konata viewer opens.

use rustc_hash::FxHashMap;

use crate::{Access, CoreId, Cycle, Op, Place, Program, Site, Uop};

/// Fetch and decode, the reservation station, execution, and the wait to commit.
const STAGES: [&str; 4] = ["F", "Rs", "X", "Cm"];

/// One pass of a uOP through a pipeline.
pub(crate) struct Lifetime {
    pub(crate) core: CoreId,
    pub(crate) seq: u64,
    pub(crate) uop: Uop,
    /// When it entered each stage. It reached only the first `reached`.
    pub(crate) stages: [Cycle; STAGES.len()],
    pub(crate) reached: usize,
    pub(crate) left: Cycle,
    pub(crate) committed: bool,
}

pub(super) fn log(lifetimes: Vec<Lifetime>, program: &mut dyn Program) -> String {
    let mut commits = 0;
    let mut numbered: Vec<(u64, Lifetime)> = Vec::new();
    for lifetime in lifetimes {
        commits += u64::from(lifetime.committed);
        numbered.push((commits - u64::from(lifetime.committed), lifetime));
    }
    numbered.sort_by_key(|(_, lifetime)| (lifetime.stages[0], lifetime.core, lifetime.seq));

    let mut places: FxHashMap<Site, Place> = FxHashMap::default();
    let mut commands: Vec<(Cycle, String)> = Vec::new();
    for (id, (commit, lifetime)) in numbered.iter().enumerate() {
        let Lifetime { core, seq, uop, stages, reached, left, committed } = lifetime;
        let place = places.entry(uop.site).or_insert_with(|| program.locate(uop.site));
        commands.push((stages[0], format!("I\t{id}\t{seq}\t{core}")));
        commands.push((stages[0], format!("L\t{id}\t0\t{:x}: {} {place}", uop.pc, label(&uop.op))));
        let entered = stages.iter().zip(STAGES).take(*reached);
        commands.extend(entered.map(|(&at, stage)| (at, format!("S\t{id}\t0\t{stage}"))));
        commands.push((*left, format!("R\t{id}\t{commit}\t{}", u8::from(!committed))));
    }
    commands.sort_by_key(|&(at, _)| at);

    let mut now = commands.first().map_or(0, |&(at, _)| at);
    let mut log = format!("Kanata\t0004\nC=\t{now}\n");
    for (at, command) in commands {
        if at > now {
            log += &format!("C\t{}\n", at - now);
            now = at;
        }
        log.extend([&command, "\n"]);
    }
    log
}

fn label(op: &Op) -> String {
    let access = |name: &str, Access { address, order, .. }: &Access| {
        let acquire = if order.acquire { ".acquire" } else { "" };
        let release = if order.release { ".release" } else { "" };
        format!("{name}{acquire}{release} [{address:#x}]")
    };
    match op {
        Op::Nop | Op::Alias => format!("{op:?}"),
        Op::Compute(unit) => format!("{unit:?}"),
        Op::Branch(branch) => format!("{:?} -> {:x}", branch.kind, branch.target),
        Op::Load(load) => access("Load", load),
        Op::Store(store, _) => access("Store", store),
        Op::Update(update) => access("Update", update),
        Op::Fence(fence) => fence.to_string(),
        Op::Mark(mark) => format!("{mark:?}"),
    }
}
