"""`auto`: a pilot chooses the method, and a second method checks its answer."""

from mcengine.methods.auto.checks import check
from mcengine.methods.auto.choice import plan
from mcengine.methods.sampling.findings import report
from mcengine.methods.sampling.script import Sampling

__all__ = ["reliability", "remainder", "report"]

_SCRIPT = Sampling(plan, check)
reliability, remainder = _SCRIPT.reliability, _SCRIPT.remainder
