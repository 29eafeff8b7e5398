#!/usr/bin/env bash
# One genome in one SLURM job, on the cores and memory of that job:
#
#   sbatch workflows/genohmm.sbatch GENOME MODEL OUT.zarr [flags of genohmm run]
#
# The genohmm program must be on the PATH of the shell that submits this. A job that is preempted,
# or runs out of time, goes back into the queue and resumes.
#
#SBATCH --job-name=genohmm
#SBATCH --cpus-per-task=8
#SBATCH --mem=6G
#SBATCH --time=02:00:00
#SBATCH --output=genohmm-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@120
set -euo pipefail

if [ $# -lt 3 ]; then
  echo "Usage: sbatch genohmm.sbatch GENOME MODEL OUT.zarr [flags of genohmm run]" >&2
  exit 2
fi

genohmm run "$1" --model "$2" --output "$3" --update "${@:4}" &
driver=$!

# Two minutes before the time limit. The cap stops a job that gets nowhere from circling for ever.
requeue() {
  kill -TERM "$driver" 2>/dev/null || true
  wait "$driver" && exit 0
  if [ "${SLURM_RESTART_COUNT:-0}" -lt 10 ]; then scontrol requeue "$SLURM_JOB_ID"; fi
  exit 1
}
trap requeue USR1
trap 'kill -TERM "$driver" 2>/dev/null; wait "$driver"; exit' TERM
wait "$driver"
