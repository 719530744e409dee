rule measure_theorem:
    input:
        shards=result_of("simulate"),
        steady_state=result_of("detect_steady_state"),
    output:
        cached("measure_theorem"),
    log:
        PLAN.log("measure_theorem"),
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
        shards=result_of("simulate"),
        steady_state=result_of("detect_steady_state"),
    output:
        cached("measure_matrix_gle"),
    log:
        PLAN.log("measure_matrix_gle"),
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
        shards=result_of("simulate"),
        steady_state=result_of("detect_steady_state"),
        force=result_of("simulate", run="force", optional=True),
        temperature=result_of("simulate", run="temperature", optional=True),
    output:
        cached("predict_response"),
    log:
        PLAN.log("predict_response"),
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
