for study, publication in PLAN.publications.items():

    rule:
        name:
            f"publish_{study}"
        input:
            archives=archives_of(publication, [study]),
            outdated=if_outdated(publication, targets(study)),
        output:
            **published(study),
        log:
            publication.log,
        localrule: True
        conda:
            ENVIRONMENT
        params:
            job=current(publication),
            results=PLAN.results,
        message:
            "Copying the results of {params.job.label}"
        script:
            "../scripts/publish.py"


rule write_page:
    input:
        archives=archives_of(PLAN.page, [*PLAN.publications]),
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
        job=current(PLAN.page),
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
