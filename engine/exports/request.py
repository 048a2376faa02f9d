"""What a format's writer is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

from engine.core.plan import Plan
from engine.formats.plan_writer import json_text


@dataclass(frozen=True)
class Options:
    """The operator's choices. Each format lists those that it reads."""

    flights: Path | None = None


@dataclass(frozen=True)
class Request:
    plan: Plan  # approved, and just verified
    signed_text: str
    now: datetime
    options: Options
    draw_pdf: Callable[[Plan], bytes] | None = None  # needs Qt, so the console supplies it


@dataclass(frozen=True)
class Output:
    data: bytes
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_json(cls, document: object, *warnings: str) -> Self:
        return cls(json_text(document).encode(), warnings)
