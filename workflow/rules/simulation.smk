rule simulate:
    output:
        cached("simulate"),
    log:
        log_of("simulate"),
    priority: 2
    conda:
        ENVIRONMENT
    threads: cores_of_simulation
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
        checkpoint_seconds=CONFIG.checkpoint_seconds,
    message:
        "Simulating {params.job.label}"
    script:
        "../scripts/simulate.py"


rule observe:
    input:
        shard=planned_input("shard"),
    output:
        cached("observe"),
    log:
        log_of("observe"),
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
        checkpoint_seconds=CONFIG.checkpoint_seconds,
    message:
        "Recording the formulas of {params.job.label}"
    script:
        "../scripts/observe.py"
