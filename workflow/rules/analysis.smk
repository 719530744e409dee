rule detect_steady_state:
    input:
        shards=result_of("simulate"),
    output:
        cached("detect_steady_state"),
    log:
        PLAN.log("detect_steady_state"),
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
        shards=result_of("simulate", "read_series"),
        steady_state=result_of("detect_steady_state", "read_series"),
    output:
        cached("estimate_statistics"),
    log:
        PLAN.log("estimate_statistics"),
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


rule fit_kernel:
    input:
        shards=result_of("simulate", "read_series"),
        steady_state=result_of("detect_steady_state", "read_series"),
    output:
        cached("fit_kernel"),
    log:
        PLAN.log("fit_kernel"),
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
        shards=result_of("simulate", "read_series"),
        steady_state=result_of("detect_steady_state", "read_series"),
        kernel=result_of("fit_kernel"),
        coordinate=result_of("fit_mean_force", optional=True),
    output:
        cached("generate_surrogate"),
    log:
        PLAN.log("generate_surrogate"),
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
        shards=result_of("simulate"),
        steady_state=result_of("detect_steady_state"),
    output:
        cached("estimate_conductance"),
    log:
        PLAN.log("estimate_conductance"),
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
        shards=result_of("simulate"),
        steady_state=result_of("detect_steady_state"),
        statistics=result_of("estimate_statistics"),
        surrogate=result_of("generate_surrogate", optional=True),
        conductances=result_of("estimate_conductance", run="equilibria", optional=True),
    output:
        cached("compare_conductivity"),
    log:
        PLAN.log("compare_conductivity"),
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
        conductivity=result_of("compare_conductivity", optional=True),
        exact=result_of("solve_exactly", optional=True),
    output:
        cached("fit_scaling"),
    log:
        PLAN.log("fit_scaling"),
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
        statistics=result_of("estimate_statistics", optional=True),
        conductivity=result_of("compare_conductivity", optional=True),
        exact=result_of("solve_exactly", optional=True),
    output:
        cached("compare_cases"),
    log:
        PLAN.log("compare_cases"),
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
        steady_state=result_of("detect_steady_state"),
        statistics=result_of("estimate_statistics"),
        theorem=result_of("measure_theorem", optional=True),
        surrogate=result_of("generate_surrogate", optional=True),
        conductivity=result_of("compare_conductivity", optional=True),
    output:
        cached("decide_claims"),
    log:
        PLAN.log("decide_claims"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Deciding the paper's claims for {params.job.label}"
    script:
        "../scripts/decide_claims.py"
