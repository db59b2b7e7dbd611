"""A point's levels at any resolution."""

import math
from typing import Annotated

import msgspec
import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import AwareDatetime, Field
from typing_extensions import TypedDict

from tishina.errors import InputError
from tishina.gating import LEFT_OUT
from tishina.quantities import QUANTITIES, Kind
from tishina.rollup import rollup_columns
from tishina.series import SECOND_MS, Series, Span
from tishina.text import Text
from tishina.times import to_ms
from tishina_server.api.dependencies import Db, PathPoint, Server
from tishina_server.registry.tables.places import ALL_TIME
from tishina_server.results.levels import MAX_BINS, chart_bins, displaced_levels, levels, within_limits
from tishina_server.results.point_setup import PointSetup

router = APIRouter(tags=["levels"])

_REASON_COLUMNS = [f"{reason}_s" for reason in LEFT_OUT]


class DisplacedLevels(TypedDict):
    """Noise that once counted at the point. The bins are empty if `spans` come to over two days."""

    spans: Annotated[list[tuple[int, int]], Field(description="Each start and end, in Unix seconds")]
    time: list[int]
    LAeq: list[float | None]


class Levels(TypedDict):
    """The bins that hold data, as columns of equal length."""

    step: Annotated[int, Field(description="Seconds in each bin")]
    time: Annotated[list[int], Field(description="The start of each bin, in Unix seconds")]
    columns: dict[str, list[float | None]]
    left_out: Annotated[
        list[str | None], Field(description="The main reason for the time that a bin leaves out")
    ]
    displaced: DisplacedLevels


@router.get("/points/{point_id}/levels", response_model=Levels)
def read_levels(
    point: PathPoint,
    db: Db,
    services: Server,
    start: AwareDatetime,
    end: AwareDatetime,
    step: Annotated[int | None, Query(ge=1, le=10**9, description="Seconds in each bin")] = None,
    bins: Annotated[int, Query(ge=1, le=MAX_BINS // 4, description="With no step: the most bins")] = 1500,
    kind: Kind = "noise",
    columns: Annotated[str | None, Query(max_length=4000, description="Names, with commas between")] = None,
) -> Response:
    """Return levels over usable time. Bins count from `start`; with no `step` they are round."""
    span = Span(to_ms(start), to_ms(end)).overlap(ALL_TIME)
    if not span:
        raise InputError(
            Text(
                "the end must come after the start, between 1970 and 2100",
                "конец должен быть позже начала, между 1970 и 2100 годами",
            )
        )
    span, step_ms = (span.widened(SECOND_MS), step * SECOND_MS) if step else chart_bins(span, bins)
    asked = _column_names(columns, kind)
    setup, span = PointSetup.load(db, point), within_limits(span, step_ms)
    found = levels(services, setup, kind, span, step_ms, asked and [*asked, *_REASON_COLUMNS])
    spans, grey = (
        displaced_levels(services, setup, span, step_ms) if kind == "noise" else ([], Series.empty())
    )
    answer: Levels = {
        "step": step_ms // SECOND_MS,
        "time": (found.start_ms // SECOND_MS).tolist(),
        "columns": {
            name: found.column(name).round(_decimals(kind, name)).tolist() for name in asked or found.columns
        },
        "left_out": _main_reasons(found),
        "displaced": {
            "spans": [(start_ms // SECOND_MS, end_ms // SECOND_MS) for start_ms, end_ms in spans],
            "time": (grey.start_ms // SECOND_MS).tolist(),
            "LAeq": grey.column("LAeq_all").round(2).tolist(),
        },
    }
    # msgspec writes NaN as null, and is many times faster than validating each number.
    return Response(msgspec.json.encode(answer), media_type="application/json")


def _column_names(text: str | None, kind: Kind) -> list[str] | None:
    if not text:
        return None
    names = [name.strip() for name in text.split(",")]
    known = rollup_columns(kind)
    for name in names:
        if name not in known:
            raise InputError(Text(f"{kind} has no column {name!r}", f"в данных {kind} нет столбца {name!r}"))
    return [*names, "measured_s", "usable_s"]


def _decimals(kind: Kind, name: str) -> int:
    """One digit more than was measured, since a bin is a mean."""
    if name in QUANTITIES[kind]:
        return round(math.log10(QUANTITIES[kind][name].scale)) + 1
    return 3 if name.endswith("_s") else 2


def _main_reasons(bins: Series) -> list[str | None]:
    left_out_s = np.vstack([np.zeros(len(bins)), np.nan_to_num(bins.matrix(_REASON_COLUMNS))])
    reasons = [None, *LEFT_OUT]
    return [reasons[index] for index in left_out_s.argmax(axis=0).tolist()]
