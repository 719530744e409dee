# snakemake --profile profiles/slurm. Each rule brings its own memory and run time.
executor: slurm
jobs: 200
local-cores: 2
retries: 3
keep-going: true
latency-wait: 60
# squeue also works where there is no accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: my_project
#   slurm_partition: my_partition
