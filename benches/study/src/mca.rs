//! Sets the model's cycles for each kernel beside those of `llvm-mca -mcpu=haswell`.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::Result;
use crate::kernels::{KERNELS, Kernel};

const INSTRUCTIONS: u64 = 50_000;

pub struct Analysis {
    pub instructions: u64,
    cycles: u64,
}

pub fn compare() -> Result<()> {
    println!("| Kernel | Cycles a pass | llvm-mca | Difference |\n|---|--:|--:|--:|");
    for kernel in &KERNELS {
        let (ours, theirs) = (kernel.time(INSTRUCTIONS)?, analyse(kernel, INSTRUCTIONS)?);
        let passes = kernel.passes(INSTRUCTIONS) as f64;
        let (ours, theirs) = (ours.cycles as f64 / passes, theirs.cycles as f64 / passes);
        let difference = 100.0 * (ours / theirs - 1.0);
        println!("| {} | {ours:.2} | {theirs:.2} | {difference:+.0}% |", kernel.name);
    }
    Ok(())
}

/// Has llvm-mca repeat the kernel for about this many instructions.
pub fn analyse(kernel: &Kernel, instructions: u64) -> Result<Analysis> {
    let mut child = Command::new("llvm-mca")
        .args(["-mcpu=haswell", "-instruction-info=false", "-resource-pressure=false"])
        .arg(format!("-iterations={}", kernel.passes(instructions)))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("cannot run llvm-mca, which comes with LLVM: {error}"))?;
    let source = format!(".intel_syntax noprefix\n{}\n", kernel.lines.join("\n"));
    child.stdin.take().ok_or("llvm-mca has no input")?.write_all(source.as_bytes())?;
    let report = String::from_utf8(child.wait_with_output()?.stdout)?;
    let field = |name: &str| -> Result<u64> {
        let value = report.lines().find_map(|line| line.strip_prefix(name));
        Ok(value.ok_or(format!("llvm-mca gave no `{name}` for {}", kernel.name))?.trim().parse()?)
    };
    Ok(Analysis { instructions: field("Instructions:")?, cycles: field("Total Cycles:")? })
}
