"""`report.html`, and the same parts for a notebook. Nothing is loaded from outside the page."""

import base64
import json
from collections.abc import Iterable, Sequence
from html import escape

from matplotlib.figure import Figure

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.solid import cross_section
from jaxant.errors import InputError
from jaxant.files.csv_files import ring_table
from jaxant.files.spec_file import spec_to_tables
from jaxant.files.spec_keys import with_key_named
from jaxant.plots.body_figure import beam_map, section_figure
from jaxant.plots.design_figure import design_figure
from jaxant.plots.style import png_bytes
from jaxant.plots.words import (
    DEPTH_RULE,
    budget_rows,
    caution_lines,
    comparison,
    headline,
    placement,
    remarks,
)
from jaxant.synthesis.cuts import Cut, pattern_cut
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec

_MOST_RINGS = 1000
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2630; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem }
img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; border-bottom: 1px solid #e2e7ec }
th:first-child, td:first-child { text-align: left }
.met, .missed { padding: .6rem 1rem; font-weight: 600; border-left: 5px solid }
.met { background: #e8f6ee; border-color: #2a9d62 }
.missed { background: #fcebed; border-color: #d1495b }
.pair { display: flex; flex-wrap: wrap; gap: 0 3rem }
.wide { overflow-x: auto; font-size: 13px }
"""
_MODELS = {
    "thin": "These figures come from the scalar thin-screen model. It leaves out the shadows of "
    "the steps and echoes between the faces, so a real lens has less gain and other sidelobes.",
    "full-wave": "These figures come from Maxwell's equations, for the body shown below. They hold "
    "for that body alone: another thickness gives other echoes, and so other sidelobes.",
}


def report_page(design: Design, cut: Cut, pattern_png: bytes, name: str) -> str:
    antenna = design.spec.antenna
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(name)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{escape(name)}</h1>",
        f'<p class="{"met" if design.goal_met else "missed"}">{escape(headline(design, True))}</p>',
        _paragraphs(
            [*remarks(design), _MODELS[design.model], *caution_lines(design, "design.json")]
        ),
        _side_by_side(
            {
                "Before and after": _table(*comparison(design, True)),
                "Gain budget": _table([], budget_rows(design.budget)),
            }
        ),
        f"<h2>Pattern</h2>{_image(pattern_png, 'The pattern and the phase profile')}",
        _side_by_side(
            {
                "Beam map": _figure(beam_map(antenna, cut), "Beam map"),
                "Spec": _spec_table(design.spec),
            }
        ),
        f"<h2>Cross-section</h2>{_section(design)}",
        f"<h2>Zone table</h2>{_zone_table(design)}",
        "</body></html>\n",
    ]
    return "\n".join(parts)


def design_html(design: Design) -> str:
    modulated = design.is_modulated
    figure = design_figure(design, pattern_cut(design), headline(design, modulated))
    return (
        _figure(figure, "Pattern")
        + _table(*comparison(design, modulated))
        + _paragraphs([*remarks(design), *caution_lines(design, "design.json")])
    )


def antenna_html(antenna: Antenna) -> str:
    tables = spec_to_tables(Spec(antenna=antenna))
    width = 2 * antenna.radius / antenna.wavelength
    size = f"{len(built_rings(antenna)):,} rings; {width:,.1f} wavelengths wide."
    return _paragraphs([size]) + _keys(
        {name: tables[name] for name in ("antenna", "feed", "material") if name in tables}
    )


def _spec_table(spec: Spec) -> str:
    tables = spec_to_tables(spec)
    shown = ("antenna", "feed", "material", "goal", "modulation")
    if not (spec.goal and spec.goal.target) and "goal" in tables:
        tables["goal"] = {
            key: value for key, value in tables["goal"].items() if "target" not in key
        }
    return _keys({name: tables[name] for name in shown if name in tables})


def _keys(tables: dict[str, dict]) -> str:
    def shown(value: object) -> str:
        text = value if isinstance(value, str) else json.dumps(value)
        return text if len(text) <= 32 else f"{text[:31]}…"

    rows = (
        [f"{table}.{key}", shown(value)]
        for table, keys in tables.items()
        for key, value in keys.items()
        if value
    )
    return _table([], rows)


def _section(design: Design) -> str:
    antenna = design.spec.antenna
    if len(design.rings) > 20 * _MOST_RINGS:
        return _paragraphs(["There are too many rings to draw."])
    try:
        section = cross_section(antenna, design.rings, design.body)
    except InputError as error:
        return _paragraphs([f"The body cannot be drawn: {with_key_named(error)}."])
    return _figure(section_figure(antenna, section), "Cross-section") + _paragraphs(
        [placement(antenna, section)]
    )


def _zone_table(design: Design) -> str:
    columns = ring_table(design)
    rows = zip(
        *(column[:_MOST_RINGS].round(4).tolist() for column in columns.values()), strict=True
    )
    whole = [name in ("ring", "order") for name in columns]
    cells = (
        [
            f"{value + 0:.{0 if is_whole else 4}f}"
            for value, is_whole in zip(row, whole, strict=True)
        ]
        for row in rows
    )
    notes = [DEPTH_RULE] * ("depth_inner_mm" in columns)
    notes += [f"The first {_MOST_RINGS:,} rings; rings.csv has them all."] * (
        len(design.rings) > _MOST_RINGS
    )
    heading = [name.replace("_", " ") for name in columns]
    return f'{_paragraphs(notes)}<div class="wide">{_table(heading, cells)}</div>'


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"

    body = "".join(line(row, "td") for row in rows)
    return f"<table>{line(heading, 'th') if heading else ''}{body}</table>"


def _side_by_side(sections: dict[str, str]) -> str:
    parts = "".join(f"<div><h2>{title}</h2>{content}</div>" for title, content in sections.items())
    return f'<div class="pair">{parts}</div>'


def _paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _figure(figure: Figure, description: str) -> str:
    return _image(png_bytes(figure), description)


def _image(png: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
