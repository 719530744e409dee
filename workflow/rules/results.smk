rule render_figures:
    input:
        tables=result_of(
            "detect_steady_state",
            "estimate_statistics",
            "fit_kernel",
            "measure_theorem",
            "generate_surrogate",
            "compare_conductivity",
            "measure_matrix_gle",
            "predict_response",
            "solve_exactly",
        ),
    output:
        cached("render_figures"),
    log:
        PLAN.log("render_figures"),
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
        conductivity=result_of("compare_conductivity", optional=True),
        theorem=result_of("measure_theorem", optional=True),
        surrogate=result_of("generate_surrogate", optional=True),
        exact=result_of("solve_exactly", optional=True),
        compared=result_of("fit_scaling", "compare_cases", optional=True),
    output:
        cached("render_study_figures"),
    log:
        PLAN.log("render_study_figures"),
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
        tables=result_of(
            "read_series",
            "estimate_statistics",
            "fit_kernel",
            "fit_mean_force",
            "generate_surrogate",
            "integrate_correlation",
        ),
    output:
        cached("render_series_figures"),
    log:
        PLAN.log("render_series_figures"),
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


for study, publication in PLAN.publications.items():

    rule:
        name:
            f"publish_{study}"
        input:
            archives=every_result(publication),
            outdated=if_outdated(publication, targets(study)),
        output:
            **published(study),
        log:
            publication.log,
        localrule: True
        conda:
            ENVIRONMENT
        params:
            job=publication,
            results=PLAN.results,
        message:
            "Copying the results of {params.job.label}"
        script:
            "../scripts/publish.py"


rule write_page:
    input:
        archives=every_result(PLAN.page),
        outdated=if_outdated(PLAN.page, PAGE_FILES),
    output:
        stamp=PAGE_FILES[0],
        page=update(PAGE_FILES[1]),
    log:
        PLAN.page.log,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=PLAN.page,
        results=PLAN.results,
    message:
        "Writing the report"
    script:
        "../scripts/write_page.py"


if PLAN.failures:
    NEVER_MADE = PLAN.results / ".all_cases_finished"

    # It runs after all else is published, so that the exit status tells of the failed cases.
    rule report_failed_cases:
        input:
            [*TARGETS],
        output:
            NEVER_MADE,
        retries: 0
        localrule: True
        message:
            "Not every case has finished. The results of all others are in place."
        shell:
            "exit 1"

    TARGETS.append(NEVER_MADE)
