"""Every method. The first is the default."""

from mcengine.methods.first_order.method import FORM, SORM
from mcengine.methods.plain.method import MONTE_CARLO
from mcengine.methods.rare_events.auto.choice import AUTO
from mcengine.methods.rare_events.importance import IMPORTANCE
from mcengine.methods.rare_events.line import LINE
from mcengine.methods.rare_events.subset import SUBSET
from mcengine.methods.sensitivity import SENSITIVITY
from mcengine.methods.surrogates.method import SURROGATE

METHODS = [MONTE_CARLO, FORM, SORM, AUTO, IMPORTANCE, SUBSET, LINE, SENSITIVITY, SURROGATE]
