"""The failures that Tidelane expects. Each message says what, where, and what to do."""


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
