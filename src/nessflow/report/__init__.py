"""Present the finished tables to a reader, as a text summary and as an HTML page.

`results` gathers a study's tables from the cache, and `cross_checks` holds them against each other.
`findings`, `answers`, `transport`, `details` and `warnings` put them into words and into the small
tables of `display`. `summary` and `page` lay those out, and `earlier` reads other configs' folders.
"""
