"""Sizes past which input is refused. docs/files.md lists them."""

from engine.core.errors import InputError

MAX_LANES = 64
MAX_SLOTS = 4032
MAX_SLOT_MINUTES = 1440
MAX_SLOTS_TIMES_FLUSH = 1_000_000  # Eq. 2 has twice this many terms
MAX_OVERRIDDEN_SIZE = 4_000_000  # the same, times the lanes that may need an Eq. 2 of their own
MAX_STAGED_SIZE = 120_000  # lane-slots with variables of their own, each of which takes about 12 KB
MAX_NOTICE_MINUTES = 10_080
MAX_CORRIDORS = 200
MAX_VERTIPORTS = 200
MAX_SWEEP_POINTS = 2_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_QUANTITY = 1_000_000  # aircraft in a slot, throughput, a weight
MAX_DOCUMENT_BYTES = 256 * 2**20  # scenario, plan, GeoJSON, unpacked spreadsheet
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_PACKING_RATIO = 200


def require_range(name: str, value: float, low: float, high: float) -> None:
    """Raise InputError, naming the value, unless it is from `low` to `high`. NaN is refused too."""
    if not low <= value <= high:
        raise InputError(f"{name} must be from {low:,} to {high:,}, not {value}")
