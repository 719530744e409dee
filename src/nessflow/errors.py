"""The exception and the warning that users are meant to read."""


class NessflowError(Exception):
    """A fault that the user can cure. It is shown without a traceback and names the cure."""


class NessflowWarning(UserWarning):
    """A reason to doubt what a function returns."""
