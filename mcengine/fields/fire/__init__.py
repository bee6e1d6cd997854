"""Fire from Python. Fires and members are catalogue models: see docs/fire-columns.md and docs/fire-design.md."""

from mcengine.fields.fire.columns import (
    beta_from_scatter,
    equivalent_scatter,
    fire_process,
    load_in_fire,
    resistance_time,
)
from mcengine.fields.fire.temperatures import column_temperature, standard_fire
from mcengine.models.fire.requirements import (
    dangerous_fire_rate,
    probability_over_years,
    required_reliability,
)

__all__ = [
    "beta_from_scatter",
    "column_temperature",
    "dangerous_fire_rate",
    "equivalent_scatter",
    "fire_process",
    "load_in_fire",
    "probability_over_years",
    "required_reliability",
    "resistance_time",
    "standard_fire",
]
