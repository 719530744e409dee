"""What the readers in `formats` share.

source     Checks a file, and opens it, compressed or not.
lines      Decodes text into numbered lines.
layouts    Rewrites YAML and records of `name = value` as plain rows.
delimited  Reads a text table, with the help of `dialect` and `headers`.
blocks     Reads a file with a table for each output, such as a profile.
tables     Chooses one of several tables.
columns    Chooses the data columns and the time column, by their `names`.
rows       Holds the parsed numbers, and the lines that could not be parsed.
"""
