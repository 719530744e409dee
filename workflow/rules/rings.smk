rule measure_currents:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
    output:
        cached("measure_currents"),
    log:
        log_of("measure_currents"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Measuring the currents of {params.job.label}"
    script:
        "../scripts/measure_currents.py"


rule measure_modes:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        currents=planned_input("currents"),
    output:
        cached("measure_modes"),
    log:
        log_of("measure_modes"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Measuring the sound and heat modes of {params.job.label}"
    script:
        "../scripts/measure_modes.py"
