"""An output folder, which holds the files of one design or says that it does not.

New files are written beside the old ones first. The old ones then go before any new one takes its
name, so that even a kill leaves only one design's files.
"""

import contextlib
import os
import re
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path

import filelock

from jaxant.errors import InputError
from jaxant.files.design_file import StoredDesign, load_source
from jaxant.files.digests import part_digest
from jaxant.files.text import FilePath, blaming, prepare_folder, write_atomically

DESIGN, NOTICE, UNFINISHED = "design.json", "MIXED.txt", "INCOMPLETE.txt"
# Only some designs have these.
OPTIONAL = "beams.png", "band.csv", "band.png", "antenna.s1p"
FIGURES = "rings.csv", "pattern.csv", "pattern.png", "report.html", "tolerance.png", *OPTIONAL
_OF_THE_SOLID = "profile.csv", "antenna.step", "antenna.stl", "profile.dxf"
EXPORTS = *_OF_THE_SOLID, "drawing.pdf", "drawing.dxf", "pattern.cut", "feeds.csv"
_LOCK, _DRAFTS = ".jaxant.lock", ".jaxant.drafts"
_MIXED = "These files are not of the same design as the others in this folder:\n"
_INCOMPLETE = "jaxant was stopped while it wrote here, so some files are missing. Run it again.\n"

Files = Mapping[str, str | bytes]


class Folder:
    """Use it in a `with` block. A folder that exists is locked from the start of it."""

    def __init__(self, path: FilePath, wait_seconds: float = 5) -> None:
        self.path = Path(path)
        self._lock = filelock.FileLock(self.path / _LOCK, wait_seconds)

    def __enter__(self) -> "Folder":
        if self.path.is_dir():
            self.claim()
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock.is_locked:
            with contextlib.suppress(OSError):
                (self.path / _LOCK).unlink()
            self._lock.release(force=True)

    def claim(self) -> None:
        """Make it if need be, and refuse it if another run has it."""
        prepare_folder(self.path)
        with blaming(self.path):
            try:
                self._lock.acquire()
            except filelock.Timeout:
                reason = "is in use by another run of jaxant. Wait for it, or choose another --out"
                raise InputError(reason) from None

    @property
    def has_finished_design(self) -> bool:
        return (stored := self._stored()) is not None and not stored.history.get("interrupted")

    @property
    def has_exports(self) -> bool:
        return self._exported() is not None

    def replace_design(self, files: Files, digest: str) -> list[str]:
        """Replace the folder's design by these files, and return what to tell the user."""
        self.claim()
        exported = self._exported()
        is_stale = exported not in (None, digest)
        old = [*FIGURES * (self.path / DESIGN).is_file(), *self._mixed(), *EXPORTS * is_stale]
        self._replace(files, old, [])
        stale = "The exports of an earlier design were removed. Export this one before machining."
        return [stale] * is_stale

    def add(self, files: Files, digest: str | None, instead_of: tuple[str, ...] = ()) -> list[str]:
        """Further files of the design with this `digest`. Returns what to tell the user."""
        self.claim()
        owner, mixed = None if instead_of == EXPORTS else self._exported(), self._mixed()
        if stored := self._stored():
            owner = part_digest(stored.spec, stored.part)
        is_other = owner not in (None, digest)
        mixed = [name for name in mixed if name not in (*files, *instead_of)] + [*files] * is_other
        self._replace(files, [*instead_of], mixed)
        other = f"The other files in {self.path} are of another design or body, as {NOTICE} there"
        return [f"{other} now says. Use a folder for each."] * is_other

    def _replace(self, files: Files, old: list[str], mixed: list[str]) -> None:
        drafts = self.path / _DRAFTS
        with blaming(self.path):
            shutil.rmtree(drafts, ignore_errors=True)
            drafts.mkdir()
        try:
            for name, content in files.items():
                if (self.path / name).is_dir():
                    raise InputError("is a folder, but a file is needed", str(self.path / name))
                write_atomically(drafts / name, content)
            with _uninterrupted(), blaming(self.path):
                write_atomically(self.path / UNFINISHED, _INCOMPLETE)
                # A design's own file is never absent: it is replaced in one step, and first.
                for name in {*old, *files} - {DESIGN}:
                    if (self.path / name).is_file():
                        (self.path / name).unlink()
                if mixed:
                    write_atomically(self.path / NOTICE, _MIXED + "".join(f"{n}\n" for n in mixed))
                else:
                    (self.path / NOTICE).unlink(missing_ok=True)
                for name in sorted(files, key=DESIGN.__ne__):
                    os.replace(drafts / name, self.path / name)
                (self.path / UNFINISHED).unlink()
        finally:
            shutil.rmtree(drafts, ignore_errors=True)

    def _stored(self) -> StoredDesign | None:
        with contextlib.suppress(InputError):
            return load_source(self.path / DESIGN)[1]
        return None

    def _mixed(self) -> list[str]:
        with contextlib.suppress(OSError):
            lines = (self.path / NOTICE).read_text(errors="replace").splitlines()
            return [name for name in lines if name in FIGURES + EXPORTS]
        return []

    def _exported(self) -> str | None:
        """The digest that the exports here name, or "" if they name none. None if there are no
        exports of ours, since a profile.csv by itself may be the user's own."""
        for name in ("antenna.stl", "antenna.step", "profile.dxf"):
            with contextlib.suppress(OSError), open(self.path / name, "rb") as file:
                if found := re.search(
                    rb"jaxant(?:'|, millimetres\b| design (\w+))", file.read(20_000)
                ):
                    return (found[1] or b"").decode()
        return None


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C waits until the block has ended."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or handler is None:
        yield
        return
    caught: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if caught:
        signal.raise_signal(signal.SIGINT)
