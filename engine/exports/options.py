"""The operator's choices for an export. Each export format in `FORMATS` lists the options that it reads."""

import re
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from engine.core.errors import InputError

LONGEST_TEXT = 200  # in a field of an F3548 zone
AUTHORITY_OPTIONS = ("country", "authority", "contact")  # those that say who answers for a zone
# What each of an authority's ways of contact looks like, by its key in F3548.
_CONTACTS = {
    "site_url": re.compile(r"https?://\S+", re.IGNORECASE),
    "email": re.compile(r"[^@\s]+@[^@\s]+\.[^@\s]+"),
    "phone": re.compile(r"\+?[ ()./-]*(\d[ ()./-]*){3,}"),
}


class Audience(StrEnum):
    """Whom exported keep-out zones are for: traffic outside the corridor, or the corridor's own flights."""

    OUTSIDERS = "outsiders"
    CORRIDOR = "corridor"


@dataclass(frozen=True)
class Options:
    """The operator's choices for an export, such as the country and the authority, which a plan does not contain."""

    audience: Audience = Audience.OUTSIDERS
    country: str = ""  # ISO 3166-1 alpha-3
    authority: str = ""  # who answers for the airspace
    contact: str = ""  # theirs: an e-mail address, a phone number or a web address
    flights: Path | None = None

    def __post_init__(self) -> None:
        if self.country and not re.fullmatch("[A-Za-z]{3}", self.country):
            raise InputError(
                f"the country is its three-letter ISO code, such as USA or DEU, not '{self.country}'"
            )
        if max(len(self.authority), len(self.contact)) > LONGEST_TEXT:
            raise InputError(f"the authority and its contact may have {LONGEST_TEXT} characters each")
        if self.contact and not self.contact_kind:
            raise InputError(
                f"the contact is an e-mail address, a phone number or a web address with https://, not '{self.contact}'"
            )
        if (self.authority or self.contact) and not self.country:
            raise InputError("the authority and its contact belong to a zone, which needs the country too")

    @property
    def contact_kind(self) -> str | None:
        return next((key for key, pattern in _CONTACTS.items() if pattern.fullmatch(self.contact)), None)
