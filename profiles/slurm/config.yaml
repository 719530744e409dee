# snakemake --profile profiles/slurm. Each rule brings its own memory and run time.
__use_yte__: true
__definitions__:
  - import subprocess
  - has_accounting = not subprocess.getstatusoutput("sacct -X -n --clusters all -S now")[0]

executor: slurm
jobs: 200
local-cores: 2
retries: 3
keep-going: true
latency-wait: 60
# squeue forgets a job soon after its end, so it is asked only where there is no accounting.
slurm-status-command: ?"sacct" if has_accounting else "squeue"
slurm-init-seconds-before-status-checks: 10
# default-resources:
#   slurm_account: my_project
#   slurm_partition: my_partition
