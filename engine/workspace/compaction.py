"""Makes a workspace file smaller, keeping the whole log and every revision with its demand and flights' entry times."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from engine.workspace.blobs import Blobs
from engine.workspace.store import Workspace


@dataclass(frozen=True)
class Compaction:
    """The result of compacting a workspace. `str` gives a sentence for the operator."""

    path: Path
    bytes_before: int
    bytes_after: int
    drafts_dropped: int
    backup: Path | None  # of the earlier version, if it was migrated too

    def __str__(self) -> str:
        dropped = f" Other drafts dropped: {self.drafts_dropped}." if self.drafts_dropped else ""
        return (
            f"Compacted {self.path} from {_size(self.bytes_before)} to {_size(self.bytes_after)}. "
            f"Every revision and the log are kept.{dropped}"
        )


def compact(
    path: Path, *, drop_drafts: bool = False, keep_draft: int = 0, now: datetime | None = None
) -> Compaction:
    """Shrink a workspace file by deleting demand data that no draft or revision uses. Consoles may stay open.

    With `drop_drafts`, first delete all drafts except the most recently edited and the one numbered `keep_draft`.
    """
    with Workspace(path) as workspace:
        before = path.stat().st_size
        with workspace.database.writing(), workspace.database.decoding("its drafts"):
            dropped = workspace.drafts.drop_older(keep_draft) if drop_drafts else 0
            Blobs(workspace.database).remove_unused()
            workspace.log.add(
                "Compact the workspace", f"Drafts dropped: {dropped}" if dropped else "", at=now
            )
        workspace.database.vacuum()
        return Compaction(path, before, path.stat().st_size, dropped, workspace.database.backup)


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.0f} kB"
