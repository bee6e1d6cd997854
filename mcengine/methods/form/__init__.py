"""FORM: each limit state is replaced by its tangent plane at the design point."""

from mcengine.methods.form.findings import report
from mcengine.methods.form.steps import reliability, remainder

__all__ = ["reliability", "remainder", "report"]
