from snakemake.utils import min_version

min_version("9.27")


configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/analysis.smk"
include: "workflow/rules/theorems.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        TARGETS,
    message:
        "All results are in place."
