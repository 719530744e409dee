"""The readers: one module for each format, whose name is the value of the key `format`.

A module defines `FORMAT`, a `registry.Format` that says how to recognise a file and how to read it.
Nothing else has to know of it. Most rewrite their lines as a plain table, for `read_delimited`.
"""
