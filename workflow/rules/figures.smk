rule render_figures:
    input:
        tables=planned_input("tables"),
    output:
        cached("render_figures"),
    log:
        log_of("render_figures"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Drawing {params.job.label}"
    script:
        "../scripts/render_figures.py"


rule render_study_figures:
    input:
        conductivity=planned_input("conductivity"),
        theorem=planned_input("theorem"),
        surrogate=planned_input("surrogate"),
        exact=planned_input("exact"),
        compared=planned_input("compared"),
    output:
        cached("render_study_figures"),
    log:
        log_of("render_study_figures"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Drawing {params.job.label}"
    script:
        "../scripts/render_study_figures.py"


rule render_series_figures:
    input:
        tables=planned_input("tables"),
    output:
        cached("render_series_figures"),
    log:
        log_of("render_series_figures"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
    message:
        "Drawing {params.job.label}"
    script:
        "../scripts/render_series_figures.py"
