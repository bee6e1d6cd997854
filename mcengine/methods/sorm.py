"""SORM: FORM's script, which under this name corrects each β for the curvatures at the design point."""

from mcengine.methods.form import reliability, remainder, report

__all__ = ["reliability", "remainder", "report"]
