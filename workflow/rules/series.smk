rule read_series:
    output:
        cached("read_series"),
    log:
        PLAN.log("read_series"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Reading {params.job.label}, and testing its steady state"
    script:
        "../scripts/read_series.py"


rule integrate_correlation:
    input:
        shards=result_of("read_series"),
        steady_state=result_of("read_series"),
    output:
        cached("integrate_correlation"),
    log:
        PLAN.log("integrate_correlation"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Integrating the correlation of {params.job.label}"
    script:
        "../scripts/integrate_correlation.py"


rule fit_mean_force:
    input:
        shards=result_of("read_series"),
        steady_state=result_of("read_series"),
    output:
        cached("fit_mean_force"),
    log:
        PLAN.log("fit_mean_force"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Fitting the mean force and the friction of {params.job.label}"
    script:
        "../scripts/fit_mean_force.py"
