#!/usr/bin/env bash
# Splits a test binary's searches over a Slurm job array, and merges the shards' reports.
#
#   slurm.sh SHARDS FOLDER TEST_BINARY [ARGUMENT...]
#
# `cargo test --release --no-run` prints the binary's path. It and FOLDER must be on a file system
# that the nodes share. A task that is requeued, or a second call, resumes from its checkpoints.
# Slurm's own settings come from SBATCH_* variables.
set -euo pipefail

if [ $# -lt 3 ]; then
    echo "usage: $0 SHARDS FOLDER TEST_BINARY [ARGUMENT...]" >&2
    exit 2
fi
declare -r shards=$1
mkdir -p -- "$2"
folder=$(realpath -- "$2") binary=$(realpath -- "$3")
declare -r folder binary
shift 3

declare -i tasks=0
sbatch --wait --quiet --requeue --job-name=gam --array="1-$shards" --chdir="$PWD" \
    --output="${folder//%/%%}/shard-%a.log" /dev/stdin "$shards" "$folder" "$binary" "$@" <<'TASK' || tasks=$?
#!/usr/bin/env bash
set -euo pipefail
export GAM_SHARD="$SLURM_ARRAY_TASK_ID/$1"
export GAM_REPORT="$2/reports/$SLURM_ARRAY_TASK_ID-of-$1"
export GAM_CHECKPOINT="$2/checkpoints"
# An earlier try's reports would count as repeats.
rm -f -- "$GAM_REPORT"/*.json
shift 2
exec "$@"
TASK

gam merge --output "$folder/merged" "$folder"/reports/*-of-"$shards"
# A task that crashed, or failed outside a check, has left no report to say so.
if [ "$tasks" -ne 0 ]; then
    echo "a task failed: see $folder/shard-*.log" >&2
    exit 1
fi
