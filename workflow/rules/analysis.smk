rule detect_steady_state:
    input:
        shards=planned_input("shards"),
    output:
        cached("detect_steady_state"),
    log:
        log_of("detect_steady_state"),
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Testing the steady state of {params.job.label}"
    script:
        "../scripts/detect_steady_state.py"


rule estimate_statistics:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
    output:
        cached("estimate_statistics"),
    log:
        log_of("estimate_statistics"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Estimating the statistics of {params.job.label}"
    script:
        "../scripts/estimate_statistics.py"


rule measure_spectral_flux:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
    output:
        cached("measure_spectral_flux"),
    log:
        log_of("measure_spectral_flux"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Measuring the spectrum of the flux of {params.job.label}"
    script:
        "../scripts/measure_spectral_flux.py"


rule fit_kernel:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
    output:
        cached("fit_kernel"),
    log:
        log_of("fit_kernel"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Fitting the kernels of {params.job.label}"
    script:
        "../scripts/fit_kernel.py"


rule generate_surrogate:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        observed=planned_input("observed"),
        kernel=planned_input("kernel"),
        coordinate=planned_input("coordinate"),
    output:
        cached("generate_surrogate"),
    log:
        log_of("generate_surrogate"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Generating the surrogates of {params.job.label}"
    script:
        "../scripts/generate_surrogate.py"


rule estimate_conductance:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
    output:
        cached("estimate_conductance"),
    log:
        log_of("estimate_conductance"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Estimating the Green-Kubo conductance of {params.job.label}"
    script:
        "../scripts/estimate_conductance.py"


rule compare_conductivity:
    input:
        shards=planned_input("shards"),
        steady_state=planned_input("steady_state"),
        statistics=planned_input("statistics"),
        surrogate=planned_input("surrogate"),
        conductances=planned_input("conductances"),
    output:
        cached("compare_conductivity"),
    log:
        log_of("compare_conductivity"),
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Comparing the conductivities of {params.job.label}"
    script:
        "../scripts/compare_conductivity.py"


rule fit_scaling:
    input:
        conductivity=planned_input("conductivity"),
        exact=planned_input("exact"),
    output:
        cached("fit_scaling"),
    log:
        log_of("fit_scaling"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Fitting κ(N) of {params.job.label}"
    script:
        "../scripts/fit_scaling.py"


rule compare_cases:
    input:
        theorem=planned_input("theorem"),
        statistics=planned_input("statistics"),
        conductivity=planned_input("conductivity"),
        exact=planned_input("exact"),
    output:
        cached("compare_cases"),
    log:
        log_of("compare_cases"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Comparing the cases of {params.job.label}"
    script:
        "../scripts/compare_cases.py"


rule decide_claims:
    input:
        steady_state=planned_input("steady_state"),
        statistics=planned_input("statistics"),
        theorem=planned_input("theorem"),
        surrogate=planned_input("surrogate"),
        conductivity=planned_input("conductivity"),
        modes=planned_input("modes"),
    output:
        cached("decide_claims"),
    log:
        log_of("decide_claims"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Deciding the paper's claims for {params.job.label}"
    script:
        "../scripts/decide_claims.py"
