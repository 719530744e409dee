include: "workflow/rules/main.smk"


rule all:
    default_target: True
    input:
        TARGETS,
    message:
        "All results are in place."
