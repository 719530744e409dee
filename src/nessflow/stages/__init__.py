"""One module for each stage of the analysis.

A stage takes a `CaseData` and its settings, applies the science to each observable, and returns
tables. It knows no paths and no Snakemake, so the scripts, `nessflow analyze` and the Python
functions all call it in the same way.
"""
