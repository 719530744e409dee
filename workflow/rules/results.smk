rule render_figures:
    input:
        unpack(upstream),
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


for study, publication in PLAN.publications.items():

    rule:
        name:
            f"publish_{study}"
        input:
            **inputs_of(publication),
        output:
            **published(study),
        log:
            publication.log,
        localrule: True
        conda:
            ENVIRONMENT
        params:
            job=publication,
        message:
            "Copying the results of {params.job.label}"
        script:
            "../scripts/publish.py"


rule write_page:
    input:
        *(path for paths in inputs_of(PLAN.page).values() for path in paths),
    output:
        **REPORT,
    log:
        PLAN.page.log,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=PLAN.page,
    message:
        "Writing the report"
    script:
        "../scripts/write_page.py"
