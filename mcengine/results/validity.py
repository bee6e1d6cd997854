"""What the members say against a method's estimates, whichever method it is."""

import re
from dataclasses import replace

from mcengine.methods.estimates import Estimates, Finding
from mcengine.store.records import Run

_COUNTED = re.compile(r"In (\d+) of (\d+) ")


def _is_beyond_tolerance(run: Run, finding: Finding) -> bool:
    """Methods report a raised flag with its warning: among plain samples, or where the result is decided."""
    for name, tolerated in run.tolerated.items():
        if finding.case is not None and finding.text.endswith(run.series.flags[name]):
            if counted := _COUNTED.match(finding.text):
                return int(counted[1]) > tolerated * int(counted[2])
            return True
    return False


def with_validity(run: Run, estimates: Estimates) -> Estimates:
    findings = [Finding(None, text, unreliable=True) for text in run.unreliable]
    for finding in estimates.findings:
        is_beyond = _is_beyond_tolerance(run, finding)
        findings.append(finding._replace(unreliable=True) if is_beyond else finding)
    return replace(estimates, findings=findings)
