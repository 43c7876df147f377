"""Time-frequency pictures that stay sharp up to the newest sample.

The names listed here are the public interface. The modules beneath are not.
"""

from boundfree.budget import Budget, choose_hop
from boundfree.errors import BoundfreeError, BudgetError, InputError, MissingExtraError
from boundfree.evaluation import forecast_error, index_d, transport_distance
from boundfree.forecast import forecast
from boundfree.harmonics import HarmonicFit, fit_harmonics
from boundfree.offline import Analysis, analyze, analyze_blocks
from boundfree.settings import Settings
from boundfree.stream import Stream
from boundfree.update import Update

__all__ = [
    "Analysis",
    "BoundfreeError",
    "Budget",
    "BudgetError",
    "HarmonicFit",
    "InputError",
    "MissingExtraError",
    "Settings",
    "Stream",
    "Update",
    "analyze",
    "analyze_blocks",
    "choose_hop",
    "fit_harmonics",
    "forecast",
    "forecast_error",
    "index_d",
    "transport_distance",
]
