#!/bin/sh
# Usage: [CORES=N] submit.sh RULE MEGABYTES MINUTES SCRIPT. Prints the job's id.
# Put a queue or an account into the qsub line for your scheduler, such as -q long.
set -eu
. "$(dirname "$0")/scheduler.sh"
rule=$1 megabytes=$2 seconds=$(($3 * 60)) script=$4 cores=${CORES:-1}
logs="$PWD/.snakemake/queue_logs/"
mkdir -p "$logs"

clock() { printf '%d:%02d:%02d' $(($1 / 3600)) $(($1 / 60 % 60)) $(($1 % 60)); }

# Grid Engine reserves only what the site has made consumable. It multiplies a request by the
# cores where the column `consumable` says YES, and not where it says JOB or HOST.
reserved_memory() {
  consumables=$(qconf -sc 2>/dev/null | awk '!/^#/ && $5 != "NO" && $6 != "NO" { print $1 "=" $6 }')
  request=
  for consumable in $consumables; do
    name=${consumable%=*} shares=$cores
    case ${consumable#*=} in JOB | HOST) shares=1 ;; esac
    case $name in
      m_mem_free | mem_free | virtual_free | h_rss | h_data)
        request="$request,$name=$((megabytes / shares))M" ;;
      h_vmem)  # it limits the address space, in which the libraries take 2 GB that they never use
        request="$request,$name=$(((megabytes + 2048) / shares))M" ;;
    esac
  done
  echo "${request:-,mem_free=${megabytes}M}"  # this only picks a node that has so much free now
}

if is_grid_engine; then
  # h_rt kills without warning. s_rt sends SIGUSR1 before that, in time for a checkpoint.
  warning=$((seconds > 240 ? seconds - 60 : seconds * 3 / 4))
  if [ "$cores" -gt 1 ]; then set -- -pe smp "$cores"; else set --; fi
  exec qsub -terse -V -S /bin/sh -j y -o "$logs" -N "$rule" "$@" \
    -l "h_rt=$(clock "$seconds"),s_rt=$(clock "$warning")$(reserved_memory)" "$script"
fi
if [ "$cores" -gt 1 ]; then set -- -l "nodes=1:ppn=$cores"; else set --; fi
exec qsub -V -S /bin/sh -j oe -o "$logs" -N "$rule" "$@" \
  -l "walltime=$(clock "$seconds"),mem=${megabytes}mb" "$script"
