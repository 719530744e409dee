# snakemake --profile profiles/generic, for PBS and Grid Engine. Name your queue in submit.sh.
executor: cluster-generic
cluster-generic-submit-cmd: CORES={threads} sh profiles/generic/submit.sh {rule} {resources.mem_mb} {resources.runtime}
cluster-generic-status-cmd: sh profiles/generic/status.sh
cluster-generic-cancel-cmd: qdel
jobscript: job.sh
max-status-checks-per-second: 1
jobs: 200
local-cores: 2
retries: 3
keep-going: true
latency-wait: 60
