rule measure_theorem:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
    output:
        cached("measure_theorem"),
    log:
        log_of("measure_theorem"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Measuring the second FDT of {params.job.label}"
    script:
        "../scripts/measure_theorem.py"


rule measure_matrix_gle:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
    output:
        cached("measure_matrix_gle"),
    log:
        log_of("measure_matrix_gle"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Measuring the matrix GLE of {params.job.label}"
    script:
        "../scripts/measure_matrix_gle.py"


rule predict_response:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        force=planned_input("force"),
        temperature=planned_input("temperature"),
    output:
        cached("predict_response"),
    log:
        log_of("predict_response"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Testing the first FDT of {params.job.label}"
    script:
        "../scripts/predict_response.py"
