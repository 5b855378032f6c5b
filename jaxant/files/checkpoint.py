"""`checkpoint.json`: the best design so far of a long run, from which the same run goes on."""

from pathlib import Path

from jaxant.files.design_file import load_design, save_design
from jaxant.files.spec_file import spec_to_tables
from jaxant.files.text import blaming
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec, zoned_like
from jaxant.validation import require


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "checkpoint.json"

    def load(self, spec: Spec) -> Design | None:
        if not self.path.is_file():
            return None
        design = load_design(self.path)
        reason = "is an unfinished design of another spec. Delete it, or choose another --out"
        tables = spec_to_tables(zoned_like(spec, design.spec))
        require(spec_to_tables(design.spec) == tables, str(self.path), reason)
        return design

    def save(self, design: Design) -> None:
        save_design(design, self.path)

    def remove(self) -> None:
        with blaming(self.path):
            self.path.unlink(missing_ok=True)
