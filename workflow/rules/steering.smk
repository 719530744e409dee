# A study that leaves its run open goes through the first three rules in rounds, before it is analysed.


# As `simulate`, but a blow-up is a result here. Its output only says how the shard has ended.
rule try_shard:
    output:
        cached("try_shard"),
    log:
        log_of("try_shard"),
    priority: 2
    conda:
        ENVIRONMENT
    threads: cores_of_simulation
    resources:
        mem_mb=memory,
        runtime=minutes,
    params:
        job=planned,
        checkpoint_seconds=CONFIG.checkpoint_seconds,
    message:
        "Simulating {params.job.label}"
    script:
        "../scripts/try_shard.py"


rule measure_run:
    input:
        tries=planned_input("tries"),
    output:
        cached("measure_run"),
    log:
        log_of("measure_run"),
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Measuring the error of {params.job.label}"
    script:
        "../scripts/measure_run.py"


checkpoint choose_runs:
    input:
        measured=planned_input("measured"),
        analysed=planned_input("analysed"),
    output:
        cached("choose_runs"),
    log:
        log_of("choose_runs"),
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Choosing how to go on with {params.job.label}"
    script:
        "../scripts/choose_runs.py"


rule tabulate_runs:
    output:
        cached("tabulate_runs"),
    log:
        log_of("tabulate_runs"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=planned,
    message:
        "Listing the runs of {params.job.label}"
    script:
        "../scripts/tabulate_runs.py"
