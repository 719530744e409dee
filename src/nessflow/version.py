"""The release number. It is in no cache key, so a release alone recomputes nothing."""

VERSION = "0.3.0"
