# All that a Snakefile has to include. It then needs a target of its own, with TARGETS as input.

from snakemake.utils import min_version

min_version("9.27")


configfile: "config/config.yaml"


report: "../report/workflow.rst"


# Simulations have the highest priority and figures the lowest, so no core idles at the end.
include: "common.smk"
include: "simulation.smk"
include: "steering.smk"
include: "series.smk"
include: "analysis.smk"
include: "theorems.smk"
include: "rings.smk"
include: "checks.smk"
include: "figures.smk"
include: "plan.smk"
include: "results.smk"
