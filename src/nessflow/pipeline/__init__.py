"""From a config to jobs, each of which writes one file of the cache.

Planning, which starts in `plan`:

    plan           The stages that a config needs, and their inputs. `study_plan`, `exact_plan`,
                   `series_settings` and `page_settings` give some of their settings.
    series_plan    The stages of an imported series, by what its files hold.
    run_plan       The simulations of a case. `steering` plans the rounds in which they are chosen.
    result_files   The files of the results folder that come with each stage.
    graph          The jobs and their keys, which `fingerprint` makes from settings and code.
    trajectories   Finds the replicas that are `stored` already, by the `identity` of their physics.
                   `released` does that for the files of early releases.
    figure_style   Reads and checks the user's style file.
    cost           The time and memory that each job asks for.
    paths          Where the workflow's own files are, and those of each job.

Running:

    preflight      What happens before the first job, such as clearing stale `locks`.
    patches        What nessflow changes in Snakemake: a `worker` that starts jobs quickly, and a
                   watch on the `queues`.
    handover       Gives a cluster's nodes the jobs as they were planned.
    restart        Goes on without the cases that have failed. The cache remembers `blow_ups`.
    in_process     Runs a plan without Snakemake.
    job, job_data  What a script works with.
    simulate       The simulation job, with its `progress` and the place of its `compiled` code.
    observe        The job that records a study's own formulas on a stored run.
    terminal       The progress display, with its estimate of the `time_left`.
    console        The messages that a run ends with.
    housekeeping   What `nessflow cache` reports and prunes.
"""
