#!/bin/sh
# Usage: submit.sh RULE MEGABYTES MINUTES SCRIPT. Prints the job's id.
# Put a queue or an account into the line for your scheduler, such as -q long.
set -eu
time=$(printf '%d:%02d:00' $(($3 / 60)) $(($3 % 60)))
logs="$PWD/.snakemake/queue_logs/"
mkdir -p "$logs"
if [ -n "${SGE_ROOT:-}" ]; then
  exec qsub -terse -V -S /bin/sh -j y -o "$logs" -N "$1" -l "h_rt=$time,mem_free=$2M" "$4"
fi
exec qsub -V -S /bin/sh -j oe -o "$logs" -N "$1" -l "walltime=$time,mem=$2mb" "$4"
