"""The record of plain sampling."""

from mcengine.methods.plain.estimates import estimate, histogram
from mcengine.methods.plain.sampling import advance
from mcengine.methods.plain.state import PlainState
from mcengine.methods.rare_events import plain
from mcengine.methods.rare_events.script import Sampling
from mcengine.methods.scripts.method import solving
from mcengine.methods.spec import Functions, MethodSpec

MONTE_CARLO = MethodSpec(
    name="monte-carlo",
    aliases=("mc",),
    estimates=frozenset({"pf", "fractiles", "moments"}),
    reads=frozenset({"design", "block_size", "keep_samples", "exact_fractiles"}),
    numbers_samples=True,
    functions=Functions(PlainState.decode, PlainState.encode, advance, estimate, histogram),
    solving=solving(Sampling(plain.plan)),
)
