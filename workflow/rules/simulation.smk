rule simulate:
    output:
        PLAN.output("simulate"),
    log:
        PLAN.log("simulate"),
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Simulating {params.job.label}"
    script:
        "../scripts/simulate.py"
