"""Design points: the points of a limit-state surface that lie nearest to the origin of standard space.

The searches take any function from points, as (axis, point), to values of g. For a case of a
study that is `limit_state_of(problem, case)`.
"""

from mcengine.methods.first_order.design_point.gradients import DesignPoint
from mcengine.methods.first_order.design_point.inverse import find_fractile
from mcengine.methods.first_order.design_point.search import find_design_point
from mcengine.methods.first_order.design_point.starts import find_design_points
from mcengine.methods.scripts.evaluator import limit_state_of

__all__ = ["DesignPoint", "find_design_point", "find_design_points", "find_fractile", "limit_state_of"]
