#!/bin/sh
# Usage: status.sh ID. A job that has left the queue is reported as a success: outputs are written
# atomically, so Snakemake finds a failure by the missing file, and no accounting is needed.
# A job counts as running if the server does not answer.
. "$(dirname "$0")/scheduler.sh"

if is_grid_engine; then
  case $(qstat -j "$1" 2>&1) in
    *"Following jobs do not exist"*) echo success ;;
    *"error reason"*)
      # A job in the state E would be held for ever. A rescheduled one may still show its old reason.
      case $(qstat 2>/dev/null | awk -v id="$1" '$1 == id { print $5 }') in
        *E*) qdel "$1" >/dev/null; echo failed ;;
        *) echo running ;;
      esac ;;
    *) echo running ;;
  esac
else
  case $(qstat -f "$1" 2>&1) in
    *"Unknown Job"* | *"Job has finished"* | *"job_state = "[CF]*) echo success ;;
    *) echo running ;;
  esac
fi
