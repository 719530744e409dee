"""The subcommands of `nessflow`: `init`, `analyze` and `cache`.

Each of those modules has `add_arguments` and `run`, and its docstring is its --help text.
"""
