"""The commands that write approved plans for others: `export` for one revision, `publish` for what is in force."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from console.cli.arguments import WorkspacePath, open_workspace
from console.cli.output import mention_backup, say, warn
from engine import InputError
from engine.core.errors import error_context
from engine.exports import FORMAT_NAMES, FORMATS, Format, format_named
from engine.exports.options import Audience, Options
from engine.formats.atomic import writing
from engine.workspace.locations import workspace_path

if TYPE_CHECKING:
    from engine.exports.document import BriefContents
    from engine.workspace.store import Workspace


def _formats_taking(option: str) -> str:
    return " or ".join(each.name for each in FORMATS if option in each.options)


def _option(name: str, metavar: str, text: str) -> object:
    return typer.Option(f"--{name}", metavar=metavar, help=f"For {_formats_taking(name)}: {text}")


def export(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write.", show_default=False)
    ],
    workspace: WorkspacePath = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="By default the latest.")] = None,
    format: Annotated[str, typer.Option(metavar="F", help=f"One of {FORMAT_NAMES}.")] = "json",
    audience: Annotated[
        Audience | None,
        _option(
            "audience", "WHO", "who must keep out: outsiders (the default), or corridor for its own traffic."
        ),
    ] = None,
    country: Annotated[
        str | None,
        _option("country", "CODE", "the country, such as USA, which every geozone names."),
    ] = None,
    authority: Annotated[str | None, _option("authority", "NAME", "who answers for the airspace.")] = None,
    contact: Annotated[
        str | None, _option("contact", "TEXT", "the authority's e-mail address, phone number or web address.")
    ] = None,
    flights: Annotated[
        Path | None, _option("flights", "FILE", "a table of flights, in place of the revision's own.")
    ] = None,
) -> None:
    """Write an approved revision, after checking it again."""
    from engine.exports import gate
    from engine.operations.clock import wall_clock

    with error_context("--format"):
        chosen = format_named(format)
    options = _options(
        chosen, audience=audience, country=country, authority=authority, contact=contact, flights=flights
    )
    with _open_existing(workspace) as store:
        approved = store.revisions.read(revision)
        warn(gate.export(gate.Order(approved, chosen, output, options), store, wall_clock(), _draw_pdf))
        mention_backup(store.database.backup)
    say(f"Wrote revision {approved.approval.revision} to {output}")


def _options(format: Format, **values: Any) -> Options:
    given = {name: value for name, value in values.items() if value is not None}
    for name in given:
        if name not in format.options:
            raise InputError(f"--{name} is for --format {_formats_taking(name)}, not {format.name}")
    return Options(**given)


def _draw_pdf(document: "BriefContents") -> bytes:
    from console.display import require_qt

    require_qt()
    from console.drawing.brief import draw_pdf

    return draw_pdf(document)


def publish(
    to: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder, which is made if need be.", show_default=False)
    ],
    workspace: WorkspacePath = None,
    country: Annotated[
        str, typer.Option(metavar="CODE", help="Such as USA. f3548.json and ed318.json need it.")
    ] = "",
    authority: Annotated[str, typer.Option(metavar="NAME", help="Who answers for the airspace.")] = "",
    contact: Annotated[
        str, typer.Option(metavar="TEXT", help="The authority's e-mail address, phone number or web address.")
    ] = "",
) -> None:
    """Write what is in force, holds included, to a folder for those who fly."""
    from engine.exports import publication

    options = Options(country=country, authority=authority, contact=contact) if country else Options()
    with _open_existing(workspace) as store:
        if to.exists() and not to.is_dir():
            raise InputError(f"{to}: this is a file, and --to takes a folder. Choose another name")
        with writing(to):
            to.mkdir(parents=True, exist_ok=True)
        done = publication.publish(store, to, options)
    warn(done.warnings)
    say(f"Published {', '.join(done.files)} in {to}")


def _open_existing(given: Path | None) -> "Workspace":
    if not (path := workspace_path(given)).exists():
        raise InputError(
            f"{path}: there is no workspace here, so nothing has been approved. Run `tidelane approve` first"
        )
    return open_workspace(path)
