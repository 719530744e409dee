"""Choose how to simulate a case so that its κ reaches a target error, from the data so far.

A study that leaves its run open is *steered* in rounds. Each round simulates some runs, measures
them, and decides what to simulate next. docs/theory/steering.md explains the rules.

    run      What is asked of one run, what has been chosen for it, and what was measured.
    grid     The ladder of durations, on which any run can be continued to a longer one.
    step     The time step, the sampling and the burst.
    policy   What one run should do next.
    rounds   The same for a whole study, within its budget.

The rules read no clock and draw no random number, so the same config gives the same choices.
"""
