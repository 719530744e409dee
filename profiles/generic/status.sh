#!/bin/sh
# Usage: status.sh ID. A job that has left the queue is reported as a success: outputs are written
# atomically, so Snakemake finds a failure by the missing file, and no accounting is needed.
if [ -n "${SGE_ROOT:-}" ]; then answer=$(qstat -j "$1" 2>&1); else answer=$(qstat -f "$1" 2>&1); fi
case $answer in
  *"error reason"*) qdel "$1" >/dev/null; echo failed ;;  # SGE would hold it for ever
  *"do not exist"* | *"Unknown Job"* | *"has finished"* | *"job_state = "[CF]*) echo success ;;
  *) echo running ;;  # also if the server does not answer
esac
