"""The store of the workflow's values. The format itself lies in `io`, where the steps can reach it too."""

from amtflow.io.store.values import FORMAT_VERSION, digest, load, save

__all__ = ["FORMAT_VERSION", "digest", "load", "save"]
