"""The limits that hold at a place, with their corrections (MUK 4.3.2194-07 §1.19)."""

from collections.abc import Sequence
from functools import lru_cache

import msgspec
from typing_extensions import TypedDict

from tishina.bands import OCTAVES
from tishina.compliance.character import Character
from tishina.compliance.own_figures import OwnFigure, is_limit
from tishina.compliance.rules import Figure, PeriodName, RuleSet, Status, load_rules
from tishina.compliance.terms import Terms
from tishina.phrases import phrase
from tishina.text import Lang, Text

_GROUNDS = {
    "own_equipment": Text("the building's own equipment", "шум инженерного оборудования здания"),
    "tonal_or_impulsive": Text("tonal or impulsive noise", "тональный или импульсный шум"),
    "transport_first_row": Text(
        "road or rail noise 2 m from the first row of noise-protected buildings",
        "транспортный шум в 2 м от первого эшелона шумозащитных зданий",
    ),
}
_OF_VIBRATION = ("vibration", "day_starts", "night_starts", "min_coverage", "measurement", "provisional")


class CorrectionJson(TypedDict):
    kind: str
    db: float
    text: str
    status: Status


class LimitJson(TypedDict):
    """Limits in dBA, after their corrections."""

    LAeq: float
    LAmax: float


class Correction(msgspec.Struct, frozen=True):
    """Decibels added to a limit or to a result, and why."""

    kind: str
    db: float
    text: Text
    status: Status = "confirmed"

    def to_json(self, lang: Lang) -> CorrectionJson:
        """Return the correction as a verdict gives it."""
        return {"kind": self.kind, "db": self.db, "text": self.text.to(lang), "status": self.status}


class Limits(msgspec.Struct, frozen=True):
    """The total noise's limits after corrections; `octaves` is keyed by nominal frequency.

    `source` holds the limits of the building's own equipment, where that is the source. `corrections`
    lists what was added to either.
    """

    LAeq: float
    LAmax: float
    octaves: dict[str, float]
    corrections: tuple[Correction, ...] = ()
    source: "Limits | None" = None

    @property
    def by_quantity(self) -> dict[str, float]:
        """LAeq, LAmax and then the octaves."""
        return {"LAeq": self.LAeq, "LAmax": self.LAmax, **self.octaves}

    @property
    def of_source(self) -> "Limits":
        """The limits that one source is held to."""
        return self.source or self

    def to_json(self) -> LimitJson:
        """Return the A-weighted limits."""
        return {"LAeq": self.LAeq, "LAmax": self.LAmax}


def limits_for(period: PeriodName, terms: Terms, character: Character, rules: RuleSet) -> Limits:
    """Return the limits of a day or a night for noise of this character.

    With the building's own equipment, neither set takes the correction for a tone or impulses.
    """
    row, figures = rules.limits(terms.area, period), rules.limit_corrections
    maximum = rules.limits(terms.area, "night").LAmax if terms.lift else row.LAmax
    lift = []
    if maximum != row.LAmax:
        text = phrase(
            "A lift's LAmax is held to the night limit: {db:+g} dBA (§2.7)",
            "LAmax лифта сравнивается с ночным нормативом: {db:+g} дБА (п. 2.7)",
            db=maximum - row.LAmax,
        )
        lift.append(Correction("lift", maximum - row.LAmax, text))

    def limits(corrections: list[Correction]) -> Limits:
        a_weighted_db = sum(correction.db for correction in corrections)
        # The allowance for traffic is given in dBA, so the octaves stay.
        every_band_db = sum(one.db for one in corrections if one.kind != "transport_first_row")
        octaves = {band: limit + every_band_db for band, limit in zip(OCTAVES, row.octaves, strict=True)}
        return Limits(row.LAeq + a_weighted_db, maximum + a_weighted_db, octaves, (*corrections, *lift))

    corrections = []
    if (character.tonal or character.impulsive) and not terms.own_equipment:
        corrections.append(_correction("tonal_or_impulsive", figures.tonal_or_impulsive, rules))
    if terms.transport_first_row and rules.area(terms.area).first_row is not False:
        corrections.append(_correction("transport_first_row", figures.transport_first_row, rules))
    total = limits(corrections)
    if not terms.own_equipment:
        return total
    own = _correction("own_equipment", figures.own_equipment, rules)
    return msgspec.structs.replace(total, corrections=(own, *total.corrections), source=limits([own]))


def undeclared_limits(period: PeriodName, terms: Terms, character: Character, rules: RuleSet) -> Limits:
    """Return the total's limits were the building's equipment not named as the source."""
    return limits_for(period, msgspec.structs.replace(terms, own_equipment=False), character, rules)


def allowance_warnings(terms: Terms, rules: RuleSet) -> list[Text]:
    """Warn if the allowance for traffic is claimed in an area that the rule set does not give it to."""
    area = rules.area(terms.area)
    if not terms.transport_first_row or area.first_row:
        return []
    if area.first_row is None:
        return [
            phrase(
                "The allowance for road or rail noise is added, though rule set {name} does not say whether "
                "the area “{area}” has it: its file has no key first_row",
                "Поправка на транспортный шум внесена, хотя в наборе правил {name} не указано, относится ли "
                "она к месту «{area}»: в его файле нет ключа first_row",
                name=rules.name,
                area=area.title,
            )
        ]
    return [
        phrase(
            "Nothing is added to the limits for road or rail noise: the rule set gives that allowance only "
            "2 m from the first row of noise-protected buildings, and not in the area “{area}”{key}",
            "Поправка к нормативам на транспортный шум не внесена: по набору правил она действует только в "
            "2 м от первого эшелона шумозащитных зданий и не относится к месту «{area}»{key}",
            area=area.title,
            key=Text(", which lacks first_row = true", ", у которого нет first_row = true")
            if rules.compared_with
            else "",
        )
    ]


def unconfirmed_figures(
    period: PeriodName, terms: Terms, limits: Limits, rules: RuleSet, *, octaves: bool
) -> list[Text]:
    """Name the limits, and what is added to them, that could not be checked against a source."""
    figures = [
        phrase("the {name} limit", "норматив {name}", name=name)
        for name, status in rules.area(terms.area).status.items()
        if status == "unconfirmed"
    ]
    if octaves and rules.limits(terms.area, period).status == "unconfirmed":
        figures.append(Text("the octave limits", "нормативы в октавных полосах"))
    figures += [
        phrase("the correction for {why}", "поправка на {why}", why=_GROUNDS[correction.kind])
        for correction in limits.corrections
        if correction.status == "unconfirmed"
    ]
    if rules.uncertainty.added and rules.uncertainty.status == "unconfirmed":
        figures.append(Text("the uncertainty", "неопределённость"))
    return figures


def limits_source(terms: Terms, rules: RuleSet) -> Text:
    """Name the source of one area's limits, which may be the shipped set's though another area's are not."""
    own = [figure for figure in rules.own_figures if is_limit(figure)]
    if own and rules.compared_with and all(f.key[0] == "areas" and f.key[1] != terms.area for f in own):
        return load_rules(rules.compared_with).limits_source
    return rules.limits_source


def cited(rules: RuleSet, clause: Text, *key: str) -> Text:
    """Return the clause that gives the figure at `key`, or the set's owner if the figure is its own."""
    return rules.owner if any(figure.key[: len(key)] == key for figure in rules.own_figures) else clause


def own_figure_warnings(
    period: PeriodName, terms: Terms, rules: RuleSet, *, vibration: bool = False
) -> list[Text]:
    """Say which of the figures behind a verdict on noise, or on `vibration`, are a user's own."""

    def bears(key: tuple[str, ...]) -> bool:
        if key[0] != "areas":
            return key[0] in _OF_VIBRATION if vibration else key[0] not in ("vibration", "seasons")
        if vibration:
            return key[1:] == (terms.area, "dwelling")
        by_lift = terms.lift and key[2:] == ("night", "LAmax")
        by_road = terms.transport_first_row and key[2] == "first_row"
        return key[1] == terms.area and (key[2] in (period, "outdoors") or by_lift or by_road)

    figures = [figure for figure in rules.own_figures if bears(figure.key)]
    return [_own_figures_text(figures, rules)] if figures else []


def _own_figures_text(figures: Sequence[OwnFigure], rules: RuleSet) -> Text:
    """All are listed, so that one cannot be hidden behind many."""
    items = [
        phrase(
            "{f.label}: {f.value} ({shipped} has {theirs})",
            "{f.label}: {f.value} (в {shipped} — {theirs})",
            f=figure,
            shipped=rules.compared_with,
            theirs=figure.shipped or Text("no such figure", "такого значения нет"),
        )
        for figure in figures
    ]
    return phrase(
        "These figures are not from the documents that {shipped} follows, but from {owner}: {items}",
        "Эти значения взяты не из документов, которым следует {shipped}; их источник — {owner}: {items}",
        shipped=rules.compared_with,
        owner=rules.owner,
        items=Text("; ".join(item.en for item in items), "; ".join(item.ru for item in items)),
    )


def _correction(kind: str, figure: Figure, rules: RuleSet) -> Correction:
    source = cited(rules, Text("§1.19", "п. 1.19"), "limit_corrections", kind)
    return _worded(kind, figure, source)


@lru_cache(maxsize=64)
def _worded(kind: str, figure: Figure, source: Text) -> Correction:
    alone = Text("; this holds for that source alone", "; относится только к этому источнику")
    text = phrase(
        "The limits are corrected by {db:+g} dB for {why}{alone} ({source})",
        "Поправка к нормативам {db:+g} дБ на {why}{alone} ({source})",
        db=figure.db,
        alone=alone if kind == "own_equipment" else "",
        why=_GROUNDS[kind],
        source=source,
    )
    return Correction(kind, figure.db, text, figure.status)
