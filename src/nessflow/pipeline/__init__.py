"""From a config to jobs, each of which writes one file of the cache.

Planning, which starts in `plan`:

    plan           The stages that a config needs, with `exact_plan`, `series_settings` and
                   `page_settings`.
    rules          What each stage takes as input, read from the rule files.
    graph          The jobs and their keys, which `fingerprint` makes from settings and code.
    trajectories   Finds the replicas that are `stored` already, by the `identity` of their physics.
                   `released` does that for the files of early releases.
    cost           The time and memory that each job asks for.
    paths          Where the workflow's own files are.

Running:

    preflight      What happens before the first job, such as clearing stale `locks`.
    session        What nessflow adds to Snakemake: `workers` that start jobs quickly, a watch on
                   the `queues`, and a way past `blow_ups`.
    in_process     Runs a plan without Snakemake.
    job, job_data  What a script works with.
    simulate       The simulation job, with its `progress` and the place of its `compiled` code.
    console        The messages that a run ends with.
    housekeeping   What `nessflow cache` reports and prunes.
"""
