"""The release number, at the package's root because several layers record or print it.

It is in the cache key of no simulation or analysis, so a release alone recomputes no result.
"""

VERSION = "0.3.0"
