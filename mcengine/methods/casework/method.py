"""The three functions of a method, for every method that is a script."""

from mcengine.methods.casework.driver import advance
from mcengine.methods.casework.estimates import estimate, histogram

__all__ = ["advance", "estimate", "histogram"]
