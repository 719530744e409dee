# Plan the jobs, now that the rules of all stages are known, and say what lies ahead.

PLAN = or_exit(Plan, CONFIG, failed_before(), own_files())
PAGE_FILES = [stamp(PLAN.results, PLAN.page.key), PLAN.results / PAGE]
ENDS = [(job, targets(study)) for study, job in PLAN.publications.items()]
ENDS += [(PLAN.page, PAGE_FILES)] if ENDS else []  # or every case has failed
TARGETS = [path for _, paths in ENDS for path in paths]
GOALS = [job for job, paths in ENDS if not all(map(Path.exists, paths))]
FINISHED = not GOALS
RESTART = Restart(PLAN)
DISPLAY = ProgressDisplay(workflow.output_settings, PLAN, lambda: RESTART.is_stopped)
IS_DELETING = any(word.startswith("--delete-a") for word in sys.argv)  # --delete-all-output
if workflow.is_main_process:  # and not a job on a cluster's node
    DISPLAY.attach(logger)
    or_exit(preflight.check_page, PLAN.results)
    or_exit(check_style, CONFIG.figure_style)
    or_exit(preflight.check_series, PLAN, GOALS)
    IS_DONE = FINISHED and not PLAN.failures
    NEWS = console.up_to_date(PLAN) if IS_DONE else or_exit(preflight.estimate, PLAN, GOALS)
    print(console.idle_warnings(PLAN) + NEWS, file=sys.stderr)
    if not workflow.dryrun:
        clear_stale_locks(Path(".snakemake"))
        if IS_DONE:  # and so `onstart` will not run
            note_use(PLAN, workflow.configfiles, workflow.config_settings.config)
    if IS_DELETING:
        print(f"The trajectories in {PLAN.cache / 'simulate'} are kept.", file=sys.stderr)
else:
    take_over(PLAN)


onstart:
    if workflow.touch:
        or_exit(preflight.check_touch, GOALS)
    RESTART.watch_for_stops()
    apply_patches(workflow)
    if workflow.non_local_exec:
        hand_over(PLAN)
    preflight.prepare(PLAN)
    note_use(PLAN, workflow.configfiles, workflow.config_settings.config)
    DISPLAY.begin(left_to_do(), workflow.cores if workflow.local_exec else None)


onsuccess:
    DISPLAY.end()
    print(console.closing_summary(PLAN), end="")


onerror:
    DISPLAY.end()
    if RESTART.is_stopped:
        print(console.closing_summary(PLAN) + console.STOPPED, file=sys.stderr)
    elif not RESTART.arrange():
        print(console.closing_summary(PLAN), end="", flush=True)
        print(console.failures(PLAN), file=sys.stderr)
