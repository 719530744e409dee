"""The exceptions and the warning meant for users, at the root because all layers share them."""


class NessflowError(Exception):
    """A problem that the user can fix. The message says how, and is shown without a traceback."""


class BlowUpError(NessflowError):
    """A simulation has become unstable. It would do so again with the same parameters."""


class NessflowWarning(UserWarning):
    """A warning that a function's result may be unreliable, with the reason."""
