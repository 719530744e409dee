"""Present the finished tables to a reader, as a text summary and as an HTML page.

`results` gathers a study's tables from the cache, and `cross_checks` holds them against each other.
Both `summary` and `page` then show the same parts, in this order:

    introduction   What was simulated or read, and the terms.
    sections       The list of all tables for readers. Each is a function of `transport`, `laws`,
                   `ring`, `paper`, `series`, `direct`, `own`, `checks` or `details`, built with
                   those of `display`.
    warnings       Each reason for doubt, once.
    findings       The verdict on each of the paper's claims.

The page also has `pictures`, the `earlier` results of other configs, and direct and Green-Kubo
results `side_by_side`. `portable` packs the same first screen for notebooks, with what the figures
are drawn from.
"""
