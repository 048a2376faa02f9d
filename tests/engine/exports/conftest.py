import itertools

import pytest

from engine.workspace.store import Workspace
from tests.support.exporting import EARLY, RESERVED, export_from, planned
from tests.support.files import GEOMETRY


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as workspace:
        yield workspace


@pytest.fixture
def exported(tmp_path):
    """Plans, approves and exports a small day, each time in a workspace of its own. Keeps the `warnings`."""
    names = (f"{number}.tidelane" for number in itertools.count())

    def run(format, more=RESERVED + GEOMETRY, *, options=None, approved=EARLY, now=EARLY, **changes):
        with Workspace(tmp_path / next(names), create=True) as workspace:
            workspace.approve(planned(tmp_path, more, **changes), "Shift lead", now=approved)
            content, run.warnings = export_from(workspace, format, now=now, options=options)
        return content

    return run
