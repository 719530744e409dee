rule solve_exactly:
    output:
        cached("solve_exactly"),
    log:
        log_of("solve_exactly"),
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
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
        halved=planned_input("halved"),
        halved_observed=planned_input("halved_observed"),
    output:
        cached("estimate_dt_bias"),
    log:
        log_of("estimate_dt_bias"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Estimating the time-step bias of {params.job.label}"
    script:
        "../scripts/estimate_dt_bias.py"
