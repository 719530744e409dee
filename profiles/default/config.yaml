# Snakemake reads this file on every run, over any --profile: keep executors and resources out.
# A cached file's name already covers its code, parameters and inputs.
rerun-triggers: [mtime]
rerun-incomplete: true
scheduler: greedy
quiet: [reason]
