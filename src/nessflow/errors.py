"""The one exception that users are meant to read."""


class NessflowError(Exception):
    """A fault that the user can cure. It is shown without a traceback and names the cure."""
