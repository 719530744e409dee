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
