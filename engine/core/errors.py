"""The failures that Tidelane expects. Each message says what, where, and what to do."""

from collections.abc import Iterator
from contextlib import contextmanager


class TidelaneError(Exception):
    """A failure whose message is fit to show to an operator."""


class InputError(TidelaneError):
    """A file or value cannot be used."""


class RuleError(TidelaneError):
    """A rule is broken: overrides conflict, or a plan is illegal or altered."""


class SolverError(TidelaneError):
    """The solver ended without proving an optimum."""


class CancelledError(TidelaneError):
    """The caller asked for the work to stop."""


@contextmanager
def error_context(place: object) -> Iterator[None]:
    """Prefix the message of any InputError or RuleError raised in the block with `place`, such as a file name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except RuleError as error:
        raise RuleError(f"{place}: {error}") from None
