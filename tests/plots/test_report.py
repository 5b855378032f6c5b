import dataclasses
import re
from pathlib import Path

import nbclient
import nbformat
import pytest

import jaxant
from jaxant.plots.pictures import pictures
from jaxant.plots.report import report_page
from jaxant.synthesis.cuts import pattern_cut
from tests.cases import thin_example

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"


@pytest.mark.parametrize(("name", "images"), [("lens", 3), ("one-sided", 2)])
def test_the_report_stands_alone_and_keeps_text_as_text(name, images):
    design = jaxant.design(thin_example(name), method="pulse")
    design = dataclasses.replace(design, notes=("<b>note</b>",))
    page = report_page(
        design, pictures(design, pattern_cut(design), "design", True), "<script>a & b"
    )
    assert re.findall(r'(?:src|href)="(\w+)', page) == ["data"] * images
    assert "<script>" not in page
    assert "&lt;script&gt;a &amp; b" in page
    assert "&lt;b&gt;note" in page
    assert f"loss {design.metrics.loss_db:.2f} dB" in page
    assert f"<td>{design.rings.edges[3] * 1e3:.4f}</td>" in page


def test_antennas_and_designs_display_in_a_notebook():
    design = jaxant.analyse(thin_example("lens"))
    assert "13 rings" in design.spec.antenna._repr_html_()
    assert f"{design.metrics.gain_dbi:.2f} dBi" in design._repr_html_()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["patent-example", "feed-to-stl", "differentiable-layer"])
def test_the_notebooks_run(name, tmp_path):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in str(output) for output in outputs)
