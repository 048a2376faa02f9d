"""Makes a workspace smaller. Every revision, with its demand and entries, and the whole log stay."""

from dataclasses import dataclass
from pathlib import Path

from engine.workspace.store import Workspace


@dataclass(frozen=True)
class Compaction:
    """What compacting did. Its text is for the operator."""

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


def compact(path: Path, *, drop_drafts: bool = False, keep_draft: int = 0) -> Compaction:
    """Compact a workspace on a connection of its own, so that a console can stay open meanwhile."""
    with Workspace(path) as workspace:
        before = path.stat().st_size
        dropped = workspace.compact(drop_drafts=drop_drafts, keep_draft=keep_draft)
        return Compaction(path, before, path.stat().st_size, dropped, workspace.backup)


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.0f} kB"
