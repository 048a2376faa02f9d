"""The command that writes what is in force to a folder."""

from pathlib import Path
from typing import Annotated

import typer

from console.cli.arguments import WorkspacePath
from console.cli.output import say, warn
from engine import InputError
from engine.exports.options import Options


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
    from engine.formats.atomic import writing
    from engine.workspace.store import Workspace

    options = Options(country=country, authority=authority, contact=contact) if country else Options()
    with Workspace(existing_workspace(workspace)) as store:
        if to.exists() and not to.is_dir():
            raise InputError(f"{to}: this is a file, and --to takes a folder. Choose another name")
        with writing(to):
            to.mkdir(parents=True, exist_ok=True)
        done = publication.publish(store, to, options)
    warn(done.warnings)
    say(f"Published {', '.join(done.files)} in {to}")


def existing_workspace(given: Path | None) -> Path:
    """Refuse a mistyped name, which must not read as "nothing is flying"."""
    from engine.workspace.locations import default_workspace

    if not (path := given or default_workspace()).exists():
        raise InputError(
            f"{path}: there is no workspace here, so nothing has been approved. Run `tidelane approve` first"
        )
    return path
