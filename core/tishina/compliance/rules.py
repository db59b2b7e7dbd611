"""Rule sets: limits, hours and thresholds as data files."""

from datetime import time
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from tishina.compliance.own_figures import OwnFigure, differences, disown, owner
from tishina.errors import InputError
from tishina.formats.encoding import read_text
from tishina.formats.toml import convert, parse_toml
from tishina.gating import WindLimits
from tishina.text import Text

DEFAULT_RULES = "ru-2007"
MAX_RULES_BYTES = 1 << 20
_SHIPPED = Path(__file__).parent / "rulesets"
_WORDS = ("title", "limits_source", "source", "note")
_DERIVED = ("own_figures", "compared_with", "uploaded_by")

Status = Literal["confirmed", "unconfirmed"]
PeriodName = Literal["day", "night"]
Month = Annotated[int, Meta(ge=1, le=12)]
_Level = Annotated[float, Meta(ge=0, le=160)]
_Step = Annotated[float, Meta(ge=-60, le=60)]
_Size = Annotated[float, Meta(ge=0, le=60)]


class _Table(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A misspelt key is an error and never a silent default."""


class Spectrum(_Table, frozen=True):
    """One row of limits: dBA, and dB in the octaves from 31.5 to 8000 Hz."""

    LAeq: _Level
    LAmax: _Level
    octaves: Annotated[tuple[_Level, ...], Meta(min_length=9, max_length=9)]
    status: Status


class AreaControl(_Table, frozen=True):
    """The seasons in which an area must be measured, and the clause that says so."""

    seasons: tuple[str, ...]
    clause: str


class Area(_Table, frozen=True):
    """A kind of place. `day` and `night` name spectra; the vibration limits hold in a `dwelling`.

    The allowance for road and rail noise can be claimed only where `first_row` is set. It is None, and
    the claim stands with a warning, in a new outdoor area of a file that has that key nowhere.
    """

    title: Text
    outdoors: bool
    day: str
    night: str
    status: Annotated[dict[Literal["LAeq", "LAmax"], Status], Meta(min_length=2)]
    control: AreaControl | None = None
    dwelling: bool = False
    first_row: bool | None = False


class Figure(_Table, frozen=True):
    """A correction."""

    db: _Step
    status: Status


class CharacterRules(_Table, frozen=True):
    """The spread of constant noise, the height of a tone, and LAImax less LASmax of impulses."""

    constant_db: _Size
    tonal_db: _Size
    impulsive_db: _Size


class LimitCorrections(_Table, frozen=True):
    """What is added to a limit."""

    own_equipment: Figure
    tonal_or_impulsive: Figure
    transport_first_row: Figure


class ResultCorrections(_Table, frozen=True):
    """What is added to a result."""

    calibration_tolerance_db: _Size
    unfurnished: Figure


class BackgroundRules(_Table, frozen=True):
    """Rows of the least difference from the background, rounded to `decimals`, and what to subtract."""

    decimals: Annotated[int, Meta(ge=0, le=2)]
    table: Annotated[tuple[tuple[_Size, _Size], ...], Meta(min_length=1)]
    status: Status

    def __post_init__(self) -> None:
        if any(low[0] >= high[0] for low, high in pairwise(self.table)):
            raise InputError(
                Text("the differences in the table must rise", "разности в таблице должны расти")
            )


class UncertaintyRules(_Table, frozen=True):
    """uB, the coverage factor, and whether L + U is what is compared with the limit."""

    instrument_db: _Size
    k: Annotated[float, Meta(gt=0, le=10)]
    added: bool
    status: Status


class MeasurementRules(_Table, frozen=True):
    """How long a measurement lasts, and how still its running LAeq must be indoors."""

    minutes: Annotated[float, Meta(gt=0, le=1440)]
    settled_db: _Size
    settled_s: Annotated[float, Meta(gt=0, le=3600)]


class ProvisionalRules(_Table, frozen=True):
    """Past these a verdict is provisional."""

    unknown_weather_share: Annotated[float, Meta(ge=0, le=1)]
    overload_s: Annotated[float, Meta(ge=0, le=86400)]
    drift_db: _Size


class VibrationRules(_Table, frozen=True):
    """Limits in dB re 10⁻⁶ m/s². Levels are shown re `reference_m_s2`."""

    source: Text
    reference_m_s2: Annotated[float, Meta(gt=0, le=10)]
    night_db: _Level
    day_db: _Level
    non_constant_db: _Step
    constant_db: _Size
    status: Status
    night_octaves: Annotated[tuple[_Level, ...], Meta(min_length=6, max_length=6)]
    octaves_status: Status


class RuleSet(_Table, frozen=True):
    """All the figures that a verdict rests on.

    `own_figures` are those in which a user's set differs from the shipped set `compared_with`. Those two
    and `uploaded_by` never come from the file.
    """

    version: Literal[1]
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    title: Text
    limits_source: Text
    day_starts: Annotated[time, Meta(tz=False)]
    night_starts: Annotated[time, Meta(tz=False)]
    min_coverage: Annotated[float, Meta(gt=0, le=1)]
    wind: WindLimits
    character: CharacterRules
    limit_corrections: LimitCorrections
    result_corrections: ResultCorrections
    background: BackgroundRules
    uncertainty: UncertaintyRules
    measurement: MeasurementRules
    provisional: ProvisionalRules
    seasons: dict[str, tuple[Month, Month]]
    vibration: VibrationRules
    spectra: dict[str, Spectrum]
    areas: dict[str, Area]
    note: Text | None = None
    own_figures: tuple[OwnFigure, ...] = ()
    compared_with: str | None = None
    uploaded_by: str | None = None

    def __post_init__(self) -> None:
        hours = (self.day_starts, self.night_starts)
        if self.day_starts >= self.night_starts or any(t.second or t.microsecond for t in hours):
            raise InputError(
                Text(
                    "day_starts must come before night_starts, both on whole minutes",
                    "day_starts должно быть раньше night_starts, оба — в целых минутах",
                )
            )
        for name, area in self.areas.items():
            seasons = area.control.seasons if area.control else ()
            for table, named in (("spectra", (area.day, area.night)), ("seasons", seasons)):
                if missing := set(named) - getattr(self, table).keys():
                    raise InputError(
                        Text(
                            f"areas.{name} names {min(missing)!r}, which is not in [{table}]",
                            f"в areas.{name} указано {min(missing)!r}, но в [{table}] этого нет",
                        )
                    )

    @property
    def owner(self) -> Text:
        """Whose its own figures are."""
        return owner(self.name, self.uploaded_by)

    def area(self, name: str) -> Area:
        """Return the area called `name`."""
        if name not in self.areas:
            known = ", ".join(self.areas)
            raise InputError(
                Text(
                    f"rule set {self.name} has no area {name!r}; choose from {known}",
                    f"в наборе правил {self.name} нет места {name!r}; выберите из: {known}",
                )
            )
        return self.areas[name]

    def limits(self, area: str, period: PeriodName) -> Spectrum:
        """Return the limits of an area by day or by night, before any correction."""
        place = self.area(area)
        return self.spectra[place.day if period == "day" else place.night]


@cache
def shipped_rules() -> list[str]:
    """Return the names of the rule sets that come with the product."""
    return sorted(path.stem for path in _SHIPPED.glob("*.toml"))


def shipped_text(name: str) -> str:
    """Return the file of a shipped rule set."""
    if name not in shipped_rules():
        raise unknown_rules(name, shipped_rules())
    return (_SHIPPED / f"{name}.toml").read_text(encoding="utf-8")


def unknown_rules(name: object, known: list[str]) -> InputError:
    """Return the error for a name that is not one of `known`."""
    names = ", ".join(known)
    return InputError(
        Text(
            f"there is no rule set {name!r}; choose from {names}",
            f"нет набора правил {name!r}; выберите из: {names}",
        )
    )


def load_rules(name_or_path: str | Path = DEFAULT_RULES) -> RuleSet:
    """Return a shipped rule set by name, or the user's own from a file."""
    name, path = str(name_or_path), Path(name_or_path)
    if name in shipped_rules():
        return _shipped(name)
    if name == path.stem and len(name) < 100 and not path.exists():
        raise unknown_rules(name, shipped_rules())
    return parse_rules(read_text(path, max_bytes=MAX_RULES_BYTES), source=path)


def parse_rules(text: str, *, source: object, uploaded_by: str | None = None) -> RuleSet:
    """Return the rule set in the text of a file. `source` names it in errors.

    Figures that differ from a shipped set's lose that set's document and confirmation.
    """
    rules = _as_written(text, source)
    stated = parse_toml(text, dict[str, Any], source=source)
    like = stated.get("extends")
    if rules.name in shipped_rules():
        if rules == _shipped(rules.name):
            return rules
        # An edited copy must not pass for the original in a verdict.
        edited = f"edited: {source.name}" if isinstance(source, Path) else "edited"
        like, rules = rules.name, replace(rules, name=f"{rules.name} ({edited})"[:200])
    tables = msgspec.to_builtins(rules)
    shipped = {name: msgspec.to_builtins(_shipped(name)) for name in (DEFAULT_RULES, *shipped_rules())}
    found = {name: differences(tables, shipped[name]) for name in ([like] if like else shipped)}
    like = min(found, key=lambda name: len(found[name]))
    whose = owner(rules.name, uploaded_by)
    disown(
        tables, found[like], list(shipped.values()), stated=stated if "extends" in stated else {}, whose=whose
    )
    return replace(
        msgspec.convert(tables, RuleSet),
        own_figures=tuple(found[like]),
        compared_with=like,
        uploaded_by=uploaded_by,
    )


@cache
def _shipped(name: str) -> RuleSet:
    return _as_written(shipped_text(name), name)


def _as_written(text: str, source: object) -> RuleSet:
    try:
        return convert(_tables(text, source), RuleSet, source=source)
    except InputError as error:
        raise InputError(error.cause, source=source, place=error.place) from None


def _tables(text: str, source: object) -> dict[str, Any]:
    """Return a file's tables laid over those of the shipped set that it extends."""
    own = parse_toml(text, dict[str, Any], source=source)
    extends, all_unconfirmed = own.pop("extends", None), own.pop("all_unconfirmed", False)
    if not isinstance(all_unconfirmed, bool):
        cause = Text("must be true or false", "ожидается true или false")
        raise InputError(cause, place="all_unconfirmed")
    for key in own.keys() & _DERIVED:
        raise InputError(Text("is not a key of a rule file", "такого ключа в файле правил нет"), place=key)
    own = _worded(own)
    base = {} if extends is None else _tables(shipped_text(str(extends)), extends)
    if text != shipped_text(DEFAULT_RULES):  # which is where `_first_rows` looks
        base = _overlaid(_first_rows(own), base)
    base.pop("name", None)
    if isinstance(own.get("name"), str):
        base["title"] = {"en": own["name"], "ru": own["name"]}
    tables = _overlaid(base, own)
    return _overlaid(tables, _doubted(tables)) if all_unconfirmed else tables


def _first_rows(own: dict[str, Any]) -> dict[str, Any]:
    """Files of release 0.1 have no `first_row`, so an area with a shipped name takes the shipped one.

    Their other outdoor areas all had the allowance, and keep it.
    """
    shipped = parse_toml(shipped_text(DEFAULT_RULES), dict[str, Any], source=DEFAULT_RULES)["areas"]
    listed = own["areas"] if isinstance(own.get("areas"), dict) else {}
    written = {name: area for name, area in listed.items() if isinstance(area, dict)}
    has_key = any("first_row" in area for area in written.values())
    areas = {
        name: {"first_row": shipped[name].get("first_row", False)} for name in written if name in shipped
    }
    if not has_key:
        new = (name for name, area in written.items() if name not in shipped and area.get("outdoors"))
        areas |= {name: {"first_row": None} for name in new}
    return {"areas": areas} if areas else {}


def _worded(table: dict[str, Any]) -> dict[str, Any]:
    """Let words that are written in one language serve for both."""
    plain = {k: {"en": v, "ru": v} for k, v in table.items() if k in _WORDS and isinstance(v, str)}
    return {k: _worded(v) if isinstance(v, dict) else v for k, v in table.items()} | plain


def _overlaid(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    nested = {key for key in own if isinstance(own[key], dict) and isinstance(base.get(key), dict)}
    return base | own | {key: _overlaid(base[key], own[key]) for key in nested}


def _doubted(table: dict[str, Any]) -> dict[str, Any]:
    """Return the statuses in `table`, all as unconfirmed."""
    return {
        key: _doubted(value) if isinstance(value, dict) else "unconfirmed"
        for key, value in table.items()
        if isinstance(value, dict) or value == "confirmed"
    }
