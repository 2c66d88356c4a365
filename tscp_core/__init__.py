"""Joint prediction intervals for several targets.

The names in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tscp_core.errors import InputError
from tscp_core.methods.calibrate import calibrate
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.registry import METHODS
from tscp_core.methods.tracking import track

if TYPE_CHECKING:
    from tscp_core.api.comparing import compare
    from tscp_core.api.starting import joint_intervals, open_project
    from tscp_core.modeling.cross_estimator import JointCrossConformalRegressor
    from tscp_core.modeling.estimator import JointConformalRegressor
    from tscp_core.sources.reading import read_table
    from tscp_core.sources.simulator import Simulator

__all__ = [
    "METHODS",
    "Calibration",
    "InputError",
    "JointConformalRegressor",
    "JointCrossConformalRegressor",
    "Simulator",
    "calibrate",
    "compare",
    "joint_intervals",
    "open_project",
    "read_table",
    "track",
]

# scikit-learn and pandas take seconds to import, and `calibrate` needs neither.
_LAZY = {
    "JointConformalRegressor": "tscp_core.modeling.estimator",
    "JointCrossConformalRegressor": "tscp_core.modeling.cross_estimator",
    "Simulator": "tscp_core.sources.simulator",
    "compare": "tscp_core.api.comparing",
    "joint_intervals": "tscp_core.api.starting",
    "open_project": "tscp_core.api.starting",
    "read_table": "tscp_core.sources.reading",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
