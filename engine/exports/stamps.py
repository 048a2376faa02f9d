"""Times as the ASTM and NASA interfaces write them."""

from engine.core.horizon import Horizon


def rfc3339(horizon: Horizon, slot: int) -> dict[str, str]:
    return {"value": f"{horizon.utc(slot):%Y-%m-%dT%H:%M:%SZ}", "format": "RFC3339"}
