"""The former home of two readers, kept until their callers have moved."""

from engine.maps.places import read_backdrop
from engine.maps.routes import read_centreline

__all__ = ["read_backdrop", "read_centreline"]
