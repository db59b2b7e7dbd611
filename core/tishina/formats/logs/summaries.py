"""A meter's summary beside the log of the same time. What only the summary shows is kept or told."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from tishina.decibels import energy_mean
from tishina.formats.logs.files import covered_ms, with_columns
from tishina.formats.logs.long import Keep, LongSeries
from tishina.formats.logs.reading import Part
from tishina.formats.spool import in_memory
from tishina.gating import HIGHEST_LEVEL_DB
from tishina.phrases import phrase
from tishina.series import SECOND_MS, Series
from tishina.text import Text

_MAXIMA = ("LASmax", "LAFmax")
# Our rules. The two round their times and levels, each in its own way.
_LOGGED_SHARE, _SLACK_MS, _SLACK_DB = 0.9, 2 * SECOND_MS, 1.0
_ROUNDING_DB = 0.15  # all the slack there is if the log lacks time, in which the difference may lie
_MOST_ROWS_FOR_THIRDS = 200_000  # a longer log borrows only octaves, to spare memory


def unlogged(summary: Part, logs: Sequence[LongSeries], keep: Keep) -> tuple[LongSeries, list[Text]]:
    """Return the rows of a summary that `logs` do not cover, and warnings if the two disagree."""
    rows = Series.join(summary.series.pieces())
    logged_ms = covered_ms(rows, logs)
    logged = logged_ms >= np.minimum(_LOGGED_SHARE * rows.duration_ms, rows.duration_ms - _SLACK_MS)
    logged &= logged_ms > 0
    slack_db = _ROUNDING_DB if np.any(logged & (rows.duration_ms - logged_ms > _SLACK_MS)) else _SLACK_DB
    warnings = list(_if_louder(summary.name, rows.take(logged), logs, slack_db)) if logged.any() else []
    if (partly := ~logged & (logged_ms > _SLACK_MS)).any():
        en = "{name}: the log lacks {seconds:.0f} s of this summary's rows, which count at those rows' levels"
        ru = "{name}: в журнале нет {seconds:.0f} с из строк этой сводки; они учтены с уровнями этих строк"
        lacking_ms = np.sum((rows.duration_ms - logged_ms)[partly])
        warnings.append(phrase(en, ru, name=summary.name, seconds=float(lacking_ms) / SECOND_MS))
    return LongSeries.of([rows.take(~logged)], keep), warnings


def with_borrowed(
    levels: LongSeries, names: Collection[str], summary: Part, keep: Keep
) -> tuple[LongSeries, list[Text]]:
    """Return `levels` with the bands and the maximum of a summary, if the logs' own `names` have none."""
    theirs, warnings = summary.series.names, []
    widths = ("octave_", "third_") if len(levels) <= _MOST_ROWS_FOR_THIRDS else ("octave_",)
    bands = [name for name in theirs if name.startswith(widths) and not name.endswith("_max")]
    has_bands = any(name.startswith(("octave_", "third_")) for name in names)
    if bands and not has_bands:
        levels = with_columns(levels, LongSeries.of(summary.series.pieces(None, bands), keep), keep)
        en = "{name}: its bands are used, since the log has none"
        ru = "{name}: взяты его полосы, так как в журнале их нет"
        warnings.append(phrase(en, ru, name=summary.name))
    for name in [name for name in _MAXIMA if name in theirs and not set(_MAXIMA) & set(names)][:1]:
        levels = _with_maxima(levels, summary.series, name, keep)
        en = (
            "{summary}: the log has no maximum, so each {name} from here is put in the loudest row of its "
            "time"
        )
        ru = (
            "{summary}: в журнале нет максимума, поэтому каждый {name} отсюда отнесён к самой громкой "
            "строке своего интервала"
        )
        warnings.append(phrase(en, ru, name=name, summary=summary.name))
    return levels, warnings


def levels_text(series: LongSeries) -> Text:
    """Return a table's LAeq and maximum in brackets, as far as it has them."""
    found = _levels_db(series.pieces(None, ("LAeq", *_MAXIMA)))
    texts = [
        phrase("{name} {level:db} dB", "{name} {level:db} дБ", name=n, level=db) for n, db in found.items()
    ]
    en, ru = "; ".join(text.en for text in texts), "; ".join(text.ru for text in texts)
    return Text(f" ({en})", f" ({ru})") if texts else Text("", "")


def _levels_db(pieces: Iterable[Series]) -> dict[str, float]:
    means, lengths, highest = [], [], dict.fromkeys(_MAXIMA, 0.0)
    for piece in pieces:
        level = np.where(piece.column("LAeq") < HIGHEST_LEVEL_DB, piece.column("LAeq"), np.nan)
        means.append(energy_mean(level, piece.duration_ms))
        lengths.append(piece.duration_ms[~np.isnan(level)].sum())
        highest = {name: float(np.nanmax(piece.column(name), initial=db)) for name, db in highest.items()}
    found = {"LAeq": energy_mean(means, lengths), **highest}
    return {name: level_db for name, level_db in found.items() if level_db > 0}


def _if_louder(name: str, rows: Series, logs: Sequence[LongSeries], slack_db: float) -> Iterable[Text]:
    pieces = (piece for log in logs for piece in log.pieces(rows.span, ("LAeq", *_MAXIMA)))
    ours = _levels_db(
        piece.take(covered_ms(piece, [LongSeries.of([rows], in_memory)]) > 0) for piece in pieces
    )
    ours.setdefault("LASmax", ours.get("LAFmax", np.nan))  # Slow never reads higher than Fast
    for column, level_db in _levels_db([rows]).items():
        if level_db > ours.get(column, np.nan) + slack_db:
            yield phrase(
                "{name}: its {column} is {level:db} dB, against {logged:db} dB in the log of that time, "
                "which alone counts; if it is of another place, judge it apart",
                "{name}: {column} в нём {level:db} дБ, а в журнале за то же время {logged:db} дБ, и учтён "
                "только журнал; если это другая точка, оцените её отдельно",
                name=name,
                column=column,
                level=level_db,
                logged=ours[column],
            )
            return


def _with_maxima(levels: LongSeries, summary: LongSeries, name: str, keep: Keep) -> LongSeries:
    """Return `levels` with the maximum `name` of each of a summary's rows in its loudest row of that time."""
    rows = Series.join(summary.pieces(levels.span, [name]))
    highest_db, when_ms = np.full(len(rows), -np.inf), np.full(len(rows), -1)
    for piece in levels.pieces(None, ["LAeq"]):
        level, within = piece.column("LAeq"), rows.row_at(piece.start_ms + piece.duration_ms // 2)
        found = np.flatnonzero((within >= 0) & ~np.isnan(level))
        found = found[np.argsort(-level[found], kind="stable")]
        loudest = found[np.unique(within[found], return_index=True)[1]]
        loudest = loudest[level[loudest] > highest_db[within[loudest]]]
        highest_db[within[loudest]], when_ms[within[loudest]] = level[loudest], piece.start_ms[loudest]

    def placed(piece: Series) -> Series:
        maxima, row = np.full(len(piece), np.nan), piece.row_at(when_ms)
        maxima[row[row >= 0]] = rows.column(name)[row >= 0]
        return piece.with_columns({name: np.fmax(maxima, piece.column(name))})

    return LongSeries.of(map(placed, levels.pieces()), keep)
