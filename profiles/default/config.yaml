# Snakemake reads this file on every run, over any --profile: keep executors and resources out.

# Only here can a config file be checked before Snakemake reads it.
__use_yte__: true
__definitions__:
  - import importlib.util, os, runpy
  - installed = importlib.util.find_spec("nessflow")
  - package = os.path.dirname(installed.origin) if installed and installed.origin else ""
  - package = "src/nessflow" if os.path.isdir("src/nessflow") else package
  - package and runpy.run_path(f"{package}/config/files.py", run_name="__main__")

# A cached file's name already covers its code, parameters and inputs.
rerun-triggers: [mtime]
# Jobs write atomically, so a file that exists is whole, and may be another run's.
ignore-incomplete: true
keep-incomplete: true
# Without this, cluster-generic would wait for the jobs of a run that was killed.
rerun-incomplete: true
scheduler: greedy
quiet: [reason]
