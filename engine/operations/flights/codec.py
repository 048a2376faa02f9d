"""Turns flights, with their lanes and entry times, into the JSON text that a workspace stores, and back."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from engine.core.errors import InputError
from engine.core.states import Direction
from engine.operations.flights.model import Allocation, Cause, Entry, Flight, FlightList, Origin, Rejection

_VERSION = 1


def encode_flights(source: FlightList) -> str:
    return _text(flights_document(source))


def encode_allocation(allocation: Allocation) -> str:
    given = {name: getattr(allocation, name) for name in ("outcomes", "withdrawn", "last_event")}
    return _text(flights_document(allocation.source) | given)


@lru_cache(maxsize=2)  # the same text is read again after every edit
def decode_flights(text: str) -> FlightList:
    with _parsed(text) as document:
        return flights_from_document(document)


@lru_cache(maxsize=2)
def decode_allocation(text: str) -> Allocation:
    with _parsed(text) as document:
        source = flights_from_document(document)
        rows = zip(source.flights, document["outcomes"], strict=True)
        outcomes = tuple(_outcome(*outcome) for _, outcome in rows)
        return Allocation(source, outcomes, _entries(document, "withdrawn"), document.get("last_event"))


def flights_document(source: FlightList) -> dict[str, object]:
    """Return a list of flights as JSON values. A medical flight's stored event carries these as they are."""
    return {
        "version": _VERSION,
        "ends": source.ends,
        "origin": source.origin,
        "name": source.name,
        "max_delay_minutes": source.max_delay_minutes,
        "flights": source.flights,
        "medical": source.medical,
    }


def _text(document: object) -> str:
    return json.dumps(document, separators=(",", ":"))


@contextmanager
def _parsed(text: str) -> Iterator[Any]:
    try:
        document = json.loads(text)
        if document["version"] > _VERSION:
            raise InputError("the workspace's flights were stored by a later Tidelane; update Tidelane")
        yield document
    except (ValueError, LookupError, TypeError):
        raise InputError("the flights stored in the workspace are damaged; open a backup") from None


def flights_from_document(document: Any) -> FlightList:
    (first, second), by_number = document["ends"], list(Direction)
    return FlightList(
        tuple(
            Flight(name, wanted, by_number[number], *rest)
            for name, wanted, number, *rest in document["flights"]
        ),
        (first, second),
        Origin(document["origin"]),
        document["name"],
        document["max_delay_minutes"],
        _entries(document, "medical"),
    )


def _entries(document: Any, key: str) -> dict[str, Entry]:
    return {name: Entry(*entry) for name, entry in dict(document.get(key, {})).items()}


def _outcome(first: int | str, second: Any) -> Entry | Rejection:
    if isinstance(first, int):
        return Entry(first, second)
    return Rejection(Cause(first), second and Entry(*second))
