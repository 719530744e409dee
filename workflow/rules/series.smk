rule read_series:
    output:
        cached("read_series"),
    log:
        log_of("read_series"),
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


rule read_direct_runs:
    output:
        cached("read_direct_runs"),
    log:
        log_of("read_direct_runs"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Fitting the profile of {params.job.label}"
    script:
        "../scripts/read_direct_runs.py"


rule read_correlation:
    output:
        cached("read_correlation"),
    log:
        log_of("read_correlation"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Integrating the correlation function of {params.job.label}"
    script:
        "../scripts/read_correlation.py"


rule read_trajectory:
    output:
        cached("read_trajectory"),
    log:
        log_of("read_trajectory"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Following the atoms of {params.job.label}"
    script:
        "../scripts/read_trajectory.py"


rule integrate_correlation:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
    output:
        cached("integrate_correlation"),
    log:
        log_of("integrate_correlation"),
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
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
    output:
        cached("fit_mean_force"),
    log:
        log_of("fit_mean_force"),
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
