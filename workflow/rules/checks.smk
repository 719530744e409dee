rule solve_exactly:
    output:
        cached("solve_exactly"),
    log:
        PLAN.log("solve_exactly"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Solving {params.job.label} exactly"
    script:
        "../scripts/solve_exactly.py"


rule estimate_dt_bias:
    input:
        shards=result_of("simulate"),
        steady_state=result_of("detect_steady_state"),
        halved=result_of("simulate", run="halved"),
    output:
        cached("estimate_dt_bias"),
    log:
        PLAN.log("estimate_dt_bias"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Estimating the time-step bias of {params.job.label}"
    script:
        "../scripts/estimate_dt_bias.py"
