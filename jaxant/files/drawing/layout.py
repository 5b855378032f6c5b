"""The drawing's sheets: the section with its dimensions, the notes, and the table of ordinates."""

import math
import textwrap

import numpy as np
import shapely

from jaxant.antenna.datum import Datum, datum_of
from jaxant.antenna.machining import Machining
from jaxant.files.drawing.notes import limit_mm, notes, title
from jaxant.files.drawing.sheet import HEIGHT, LETTERS, MARGIN, WIDTH, Dimension, Label, Sheet
from jaxant.numerics.curves import Curve
from jaxant.numerics.polylines import mirrored, simplified
from jaxant.synthesis.result import Design

TABLE_LEFT, _NOTES_TOP, _TITLE_TOP = 290.0, 72.0, 34.0
_VIEW_WIDTH, _VIEW_HEIGHT, _VIEW_TOP, _SHORTENED = 190.0, 172.0, 256.0, 55.0
_ROW, _ROWS, _COLUMN, _MOST_SHEETS = 3.9, 60, 60.0, 8
_MOST_NUMBERED = 20
_ORDINATES_WITHIN = 0.005  # mm


def drawing_sheets(
    design: Design, outline: np.ndarray, machining: Machining, curves: list[Curve], label: str
) -> list[Sheet]:
    """The `outline` and its `curves` are in millimetres. Without curves there is no table."""
    datum = datum_of(outline)
    first = _section(design, outline, datum)
    is_round = design.spec.antenna.geometry.dimensions == 2
    ordinates, said = _ordinates(curves, is_round), notes(design, datum, machining)
    rows = [
        (str(number), f"{r:.3f}", f"{round(z - datum.z, 3) + 0.0:.3f}", kind)
        for number, ((r, z), kind) in enumerate(ordinates, 1)
    ]
    columns = [rows[start : start + _ROWS] for start in range(0, len(rows), _ROWS)]
    sheets = [first] + [Sheet() for _ in range(math.ceil((len(columns) - 2) / 6))]
    if len(sheets) > _MOST_SHEETS or not rows:
        sheets, columns = sheets[:1], []
        said.append("profile.csv has the ordinates, with z from the feed.")
    else:
        _number_corners(first, ordinates)
        said.append(
            "In the table, h is the height over A, away from the feed. Points on a curve may be "
            f"joined by lines, within {_ORDINATES_WITHIN:g}."
        )
    for number, column in enumerate(columns):
        page, place = (0, number) if number < 2 else (1 + (number - 2) // 6, (number - 2) % 6)
        left = (MARGIN if page else TABLE_LEFT) + place * _COLUMN
        _table(sheets[page], left, [("No.", "r" if is_round else "x", "h", "To next"), *column])
    _write_notes(first, said)
    for number, sheet in enumerate(sheets, 1):
        scale = f"{first.scale:g}:1" if first.scale >= 1 else f"1:{1 / first.scale:g}"
        about = f"Millimetres.  Scale {scale} on A3.  Sheet {number} of {len(sheets)}."
        _frame(sheet, title(design.spec.antenna), about, label)
    return sheets


def _section(design: Design, outline: np.ndarray, datum: Datum) -> Sheet:
    geometry = design.spec.antenna.geometry
    (left, low), (right, high) = outline.min(axis=0), outline.max(axis=0)
    is_round, middle = geometry.dimensions == 2, (MARGIN + TABLE_LEFT) / 2 - 6
    left = -right if is_round else left
    scale = _scale(min(_VIEW_WIDTH / (right - left), (_VIEW_HEIGHT - _SHORTENED) / (high - low)))
    # One step smaller, if the feed can then be drawn to scale.
    if scale * high > _VIEW_HEIGHT >= (smaller := _scale(0.99 * scale)) * high and smaller >= 1:
        scale = smaller
    spare = _VIEW_HEIGHT - scale * (high if geometry.has_focus else high - low)
    top = _VIEW_TOP - (
        spare / 2 if spare >= 0 else (_VIEW_HEIGHT - _SHORTENED - scale * (high - low)) / 3
    )
    sheet = Sheet(scale, (middle - scale * (left + right) / 2, top - scale * high))
    for body in shapely.get_parts(mirrored(outline) if is_round else shapely.Polygon(outline)):
        for ring in shapely.get_rings(body):
            sheet.line(shapely.get_coordinates(ring) * scale + sheet.origin, "PROFILE")
    near, far = sheet.at(left, low)[0], sheet.at(right, low)[0]
    _dimension_faces(sheet, outline, datum, is_round)

    corner = outline[:, 1][outline[:, 0] >= right - 1e-6].max()
    size = f"{'Ø' * is_round}<> {limit_mm(2 * design.spec.tolerance.radius)}"
    ends = sheet.at(left, corner), sheet.at(right, corner)
    sheet.dimensions.append(Dimension(*ends, top + 18, False, size))
    if is_round:
        _flag(sheet, "B", (near, top + 18), (-1, 0))
    base, feed = sheet.at(-datum.outer, datum.z), sheet.at(0, 0)
    sheet.line([base, (near - 24, base[1])], "DIMENSIONS")
    _flag(sheet, "A", (near - 7, base[1]), (0, 1))
    bottom = sheet.at(0, low)[1] - 6
    if geometry.has_focus:
        text = "<>"
        if feed[1] < _VIEW_TOP - _VIEW_HEIGHT:
            feed, text = (feed[0], _VIEW_TOP - _VIEW_HEIGHT), f"{datum.z:.3f} (not to scale)"
        sheet.dimensions.append(Dimension(feed, base, near - 20, True, text))
        sheet.line(np.array([(-2, -4), (0, 0), (2, -4), (-2, -4)]) + feed, "DIMENSIONS")
        name = "Origin of the feeds' places" if design.beams else "Feed's phase centre"
        name = "Origin of the assembly" if design.spec.antenna.feed.radius else name
        sheet.labels.append(Label(name, (feed[0] + 5, feed[1] - 2)))
        bottom = feed[1] - 6
    sheet.line([(feed[0], bottom), (feed[0], top + 5)], "CENTRE")
    peaks = (sheet.at(*outline[pick(outline[:, 1])]) for pick in (np.argmin, np.argmax))
    sheet.dimensions.append(Dimension(next(peaks), next(peaks), far + 41, True))
    return sheet


def _dimension_faces(sheet: Sheet, outline: np.ndarray, datum: Datum, is_round: bool) -> None:
    """From the datum: the rim's height, each face on the axis, and a flat rim's inner diameter."""
    r, z = outline.T
    base, far, done = sheet.at(datum.outer, datum.z), sheet.at(r.max(), 0)[0], [datum.z]
    rim, axis = z[r >= r.max() - 1e-6], z[np.abs(r) <= 1e-6] if is_round else z[:0]
    places = [(r.max(), rim[np.abs(rim - datum.z).argmax()])]
    places += [(0.0, each) for each in sorted(axis, key=lambda each: abs(each - datum.z))]
    for place in places:
        is_overall = abs(abs(place[1] - datum.z) - np.ptp(z)) < 1e-4
        if np.abs(np.array(done) - place[1]).min() > 1e-4 and not is_overall and len(done) < 4:
            sheet.dimensions.append(
                Dimension(
                    base,
                    sheet.at(*place),
                    far + 8 * len(done) + 9,
                    True,
                    "<>" + " on axis" * (not place[0]),
                )
            )
            done.append(place[1])
    is_flat = (z == np.roll(z, -1)) & (np.maximum(r, np.roll(r, -1)) >= r.max() - 1e-6)
    inner = np.minimum(r, np.roll(r, -1))[is_flat & (r != np.roll(r, -1))]
    if is_round and (inner > 0.5 * r.max()).any():
        corner = int(np.flatnonzero(r == inner.max())[0])
        ends = (sheet.at(side * r[corner], z[corner]) for side in (-1, 1))
        level = sheet.at(0, z.max())[1] + 10
        sheet.dimensions.append(Dimension(next(ends), next(ends), level, False, "Ø<>"))


def _scale(most: float) -> float:
    power = 10 ** math.floor(math.log10(most))
    return max(each * power for each in (1, 2, 2.5, 4, 5) if each * power <= most * (1 + 1e-9))


def _flag(sheet: Sheet, letter: str, foot: tuple[float, float], way: tuple[int, int]) -> None:
    """A datum's symbol: a triangle that stands on its feature, and its letter in a box."""
    along, across = np.array(way), np.array(way[::-1])
    sheet.line(foot + np.array([along * 3, across * 1.7, -across * 1.7, along * 3, along * 6]))
    x, y = foot + along * 9
    sheet.box(x - 3, y - 3, x + 3, y + 3)
    sheet.labels.append(Label(letter, (x, y), "center", 3.5))


def _ordinates(curves: list[Curve], is_round: bool) -> list[tuple[np.ndarray, str]]:
    """Points once round the section from the front's inner end, each with what joins the next."""
    rows: list[tuple[np.ndarray, str]] = []
    for curve in curves:
        kind = "end" if is_round and not curve.points[:, 0].any() else "line"
        if curve.centre is not None:
            kind = f"R{abs(curve.radius):.2f} {'out' if curve.radius > 0 else 'in'}"
        points = curve.points[:1]
        if curve.spline is not None:
            kind, points = "curve", simplified(curve.points, _ORDINATES_WITHIN)[:-1]
        rows += [(point, kind) for point in points]
    return rows


def _number_corners(sheet: Sheet, ordinates: list[tuple[np.ndarray, str]]) -> None:
    """Point to each end of a line or an arc with its row's number, where there is room."""
    places = np.array([sheet.at(*point) for point, _ in ordinates])
    body, taken = shapely.Polygon(places), np.full((1, 2), -np.inf)
    # No leader is level, since the dimensions' lines are.
    around = np.exp(1j * np.radians(np.add.outer([0, 180], np.linspace(35, 145, 8))))
    around = around.reshape(-1, 1).view(float)
    corners = [
        number
        for number, (point, kind) in enumerate(ordinates)
        if point[0] and not kind == ordinates[number - 1][1] == "curve"
    ]
    for number in corners if len(corners) <= _MOST_NUMBERED else ():
        place = places[number]
        spots = np.r_[place + 5 * around, place + 9 * around]
        room = shapely.distance(shapely.points(spots), body)
        room *= np.linalg.norm(spots[:, None] - taken, axis=-1).min(axis=1) > 4.5
        room *= ~shapely.crosses(
            shapely.linestrings(np.stack([spots, (spots + 9 * place) / 10], 1)), body
        )
        if room.max() > 2:
            spot = spots[(room.clip(max=3.5) - 0.1 * (np.arange(32) >= 16)).argmax()]
            sheet.line(
                [place, spot + 2.2 * (place - spot) / np.linalg.norm(place - spot)], "DIMENSIONS"
            )
            sheet.labels.append(Label(str(number + 1), tuple(spot), "center", 2.0))
            taken = np.r_[taken, [spot]]


def _table(sheet: Sheet, left: float, rows: list[tuple[str, ...]]) -> None:
    top = HEIGHT - MARGIN
    sheet.box(left, top - _ROW * len(rows) - 3, left + _COLUMN, top)
    sheet.line([(left, top - _ROW - 1.5), (left + _COLUMN, top - _ROW - 1.5)])
    for number, row in enumerate(rows):
        y = top - _ROW * (number + 0.7) - 1.2 * (number > 0)
        text = "{:>4}{:>9}{:>9}  {}".format(*row)
        sheet.labels.append(Label(text, (left + 1, y), "left", 2.0, is_monospaced=True))


def _write_notes(sheet: Sheet, said: list[str]) -> None:
    y = _NOTES_TOP - 1
    sheet.line([(MARGIN, _NOTES_TOP + 3), (TABLE_LEFT, _NOTES_TOP + 3)])
    for number, note in enumerate(said, 1):
        sheet.labels.append(Label(f"{number}.", (MARGIN + 8, y), "right"))
        for line in textwrap.wrap(note, 140):
            sheet.labels.append(Label(line, (MARGIN + 10, y)))
            y -= 1.9 * LETTERS


def _frame(sheet: Sheet, name: str, about: str, label: str) -> None:
    sheet.box(MARGIN, MARGIN, WIDTH - MARGIN, HEIGHT - MARGIN)
    sheet.box(TABLE_LEFT, MARGIN, WIDTH - MARGIN, _TITLE_TOP)
    for text, y, height in ((name, 28, 4.0), (about, 20.5, LETTERS), (label, 14.5, LETTERS)):
        sheet.labels.append(Label(text, (TABLE_LEFT + 4, y), "left", height))
