"""Lane planning for reversible air corridors. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.core.errors import InputError, RuleError, SolverError, TidelaneError

if TYPE_CHECKING:
    from engine.api import approve, check, load_scenario, read_plan, solve, status, write_plan

__version__ = "1.2.0"
__all__ = [
    "InputError",
    "RuleError",
    "SolverError",
    "TidelaneError",
    "approve",
    "check",
    "load_scenario",
    "read_plan",
    "solve",
    "status",
    "write_plan",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `tidelane --help` and `check` need neither pandas nor the solver.
    if name in __all__:
        return getattr(import_module("engine.api"), name)
    raise AttributeError(f"module 'engine' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
