"""`report.html`, and the same parts for a notebook. Nothing is loaded from outside the page."""

import base64
import json
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from jaxant.antenna.antenna import Antenna, lobes_per_sine
from jaxant.antenna.modulation import built_rings
from jaxant.files.csv_files import ring_table
from jaxant.files.spec_file import spec_to_tables
from jaxant.plots import words
from jaxant.plots.pictures import Pictures, pictures
from jaxant.plots.tables import beam_rows, budget_rows, comparison
from jaxant.plots.words import Subject, by_model, headline, remarks
from jaxant.radiation.registry import MODELS
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import Spec

_MOST_RINGS = 1000
_BANNER_COLOURS = {
    "met": "#2a9d62",
    "missed": "#d1495b",
    "unchecked": "#e08a1e",
    "low-yield": "#e08a1e",
}
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2630; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem }
h2 { font-size: 1.15rem; margin: 1.8rem 0 .5rem }
img { max-width: 100% }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right; border-bottom: 1px solid #e2e7ec }
th:first-child, td:first-child { text-align: left }
.pair { display: flex; flex-wrap: wrap; gap: 0 3rem }
.wide { overflow-x: auto; font-size: 13px }
"""


def report_page(design: Design, drawn: Pictures, name: str) -> str:
    figures = {
        "Before and after": _table(*comparison(design, "design")),
        f"Gain budget, {by_model(design)}": _table([], budget_rows(design.budget)),
    }
    beside = {"Spec": _spec_table(design.spec, design.estimated_yield is not None)}
    if drawn.beam_map:
        beside = {f"Beam map, {by_model(design)}": _image(drawn.beam_map, "Beam map")} | beside
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(name)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{escape(name)}</h1>",
        _banner(design, "design"),
        _paragraphs([*_all_remarks(design), MODELS[design.model].scope]),
        _side_by_side(figures),
        f"<h2>Pattern</h2>{_image(drawn.pattern, 'The pattern and the phase profile')}",
        *_band_and_beams(design, drawn),
        _side_by_side(beside),
        f"<h2>Cross-section</h2>{_section(design, drawn.section)}",
        f"<h2>Zone table</h2>{_zone_table(design)}",
        "</body></html>\n",
    ]
    return "\n".join(parts)


def html_of(value: Antenna | Design) -> str:
    if isinstance(value, Antenna):
        return _antenna_html(value)
    subject: Subject = "design" if value.is_modulated else "unmodulated"
    drawn = pictures(value, pattern_cut(value), subject, for_report=False)
    figure = _image(drawn.pattern, "Pattern") + "".join(_band_and_beams(value, drawn))
    table = _table(*comparison(value, subject))
    return _banner(value, subject) + figure + table + _paragraphs(_all_remarks(value))


def _all_remarks(design: Design) -> list[str]:
    return [*design.notes, *remarks(design), *words.assumptions(design)]


def _band_and_beams(design: Design, drawn: Pictures) -> list[str]:
    band = [f"<h2>Band</h2>{_image(drawn.band, 'The band')}"] if drawn.band else []
    if not design.beams:
        return band
    table = f'<div class="wide">{_table(*beam_rows(design))}</div>'
    return [*band, f"<h2>Beams</h2>{table}{_image(drawn.beams, 'The beams')}"]


def _banner(design: Design, subject: Subject) -> str:
    """Styled in place, since a notebook has no style sheet of ours."""
    colour = _BANNER_COLOURS[kind := words.part_status(design)]
    style = f"padding: .1rem 1rem; border-left: 5px solid {colour}; background: {colour}1f"
    verdict = f"<p><strong>{escape(headline(design, subject))}</strong></p>"
    caution = _paragraphs(words.caution_lines(design, "design.json"))
    return f'<div class="{kind}" style="{style}">{verdict}{caution}</div>'


def _antenna_html(antenna: Antenna) -> str:
    tables = spec_to_tables(Spec(antenna=antenna))
    width = lobes_per_sine(antenna)
    size = f"{len(built_rings(antenna)):,} rings; {width:,.1f} wavelengths wide."
    return _paragraphs([size]) + _keys(tables, "antenna", "feed", "material")


def _spec_table(spec: Spec, has_yield: bool) -> str:
    tables = spec_to_tables(spec)
    if not (spec.goal and spec.goal.target) and "goal" in tables:
        tables["goal"] = {key: v for key, v in tables["goal"].items() if "target" not in key}
    return _keys(
        tables,
        "antenna",
        "feed",
        "material",
        "goal",
        "modulation",
        "machining",
        *["tolerance"] * has_yield,
        "solver",
        "beam",
    )


def _keys(tables: dict[str, dict], *names: str) -> str:
    def shown(value: object) -> str:
        text = value if isinstance(value, str) else json.dumps(value)
        return text if len(text) <= 32 else f"{text[:31]}…"

    rows = (
        [f"{table}.{key}", shown(value)]
        for table in names
        for key, value in tables.get(table, {}).items()
        if value
    )
    return _table([], rows)


def _section(design: Design, picture: bytes | str) -> str:
    if isinstance(picture, str):
        return _paragraphs([picture])
    placement = words.placement(design, np.asarray(part_of(design).outline()))
    return _image(picture, "Cross-section") + _paragraphs([placement])


def _zone_table(design: Design) -> str:
    columns = ring_table(design)
    forms = ["{:.0f}" if name in ("ring", "order") else "{:.4f}" for name in columns]
    rows = np.column_stack(list(columns.values()))[:_MOST_RINGS].round(4) + 0.0
    is_cut_short = len(design.rings) > _MOST_RINGS
    notes = [f"The first {_MOST_RINGS:,} rings; rings.csv has them all."] * is_cut_short
    cells = ([cell.replace("nan", "") for cell in map(str.format, forms, row)] for row in rows)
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


def _image(png: bytes, description: str) -> str:
    return f'<img alt="{description}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
