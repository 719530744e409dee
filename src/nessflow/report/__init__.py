"""Present the finished tables to a reader, as a text summary and as an HTML page.

`results` gathers a study's tables from the cache. `findings`, `answers`, `details` and `warnings`
put them into words, and `summary` and `page` lay those out. `earlier` reads other configs' folders.
"""
