"""What a protocol was made from, as it is frozen with it.

The bytes are sent as they were stored, so a key that is added here must be `NotRequired`.
"""

from typing import Annotated, Any, Literal, NotRequired

import msgspec
from typing_extensions import TypedDict

from tishina import __version__
from tishina.complaints.findings import FindingsJson
from tishina.complaints.records import Case
from tishina.compliance.rules import RuleSet
from tishina.compliance.terms import Circumstances, Terms
from tishina.compliance.verdict_json import VerdictJson
from tishina.compliance.vibration import VibrationVerdictJson
from tishina.json_types import IsoDate, SchemaOf
from tishina.protocol.content import Check, Particulars, Place, Protocol, Stamp


class StampJson(TypedDict):
    by: str
    at_ms: int


class InputTermsJson(TypedDict):
    """Settings that took over from a date."""

    since: IsoDate
    terms: Annotated[dict[str, Any], SchemaOf(Terms)]
    timezone: str
    rules: str


class InputCheckJson(TypedDict):
    time_ms: int
    reference_db: float
    reading_db: float
    adjusted_db: float
    calibrator: str
    who: str
    node: NotRequired[str]
    entered: NotRequired[StampJson | None]
    withdrawn: NotRequired[StampJson | None]


class InputPointJson(TypedDict):
    """`position` is latitude and longitude. A span in `circumstances` is two Unix times in milliseconds."""

    name: str
    terms: Annotated[dict[str, Any], SchemaOf(Terms)]
    circumstances: Annotated[dict[str, Any], SchemaOf(Circumstances)]
    position: tuple[float, float] | None
    timezone: str
    rules: str
    calibration_checks: list[InputCheckJson]
    periods: list[VerdictJson]
    vibration: list[VibrationVerdictJson]
    later_terms: NotRequired[list[InputTermsJson]]
    set_aside: NotRequired[list[VerdictJson]]


class InputComplaintJson(FindingsJson):
    case: Annotated[dict[str, Any], SchemaOf(Case)]


class ProtocolInputsJson(TypedDict):
    """The rule sets, terms, circumstances and verdicts as they were at issue. `tishina` is the release."""

    version: Literal[1]
    tishina: str
    number: str
    date: IsoDate
    simulated: bool
    particulars: Annotated[dict[str, Any], SchemaOf(Particulars)]
    rules: dict[str, Annotated[dict[str, Any], SchemaOf(RuleSet)]]
    points: list[InputPointJson]
    complaint: InputComplaintJson | None
    seal: NotRequired[str | None]
    site: NotRequired[str]


def inputs_json(protocol: Protocol) -> ProtocolInputsJson:
    """Return a protocol's inputs, with words in English."""
    complaint = protocol.complaint
    rule_sets = (era.setup.rules for place in protocol.places for _, era in place.eras)
    return {
        "version": 1,
        "tishina": __version__,
        "number": protocol.number,
        "date": protocol.date.isoformat(),
        "simulated": protocol.simulated,
        "particulars": msgspec.to_builtins(protocol.particulars),
        "rules": {rules.name: msgspec.to_builtins(rules) for rules in rule_sets},
        "points": [_point_json(place) for place in protocol.places],
        "complaint": {"case": msgspec.to_builtins(complaint.case), **complaint.to_json("en")}
        if complaint
        else None,
        "seal": protocol.seal.digest if protocol.seal else None,
        "site": protocol.site,
    }


def _point_json(place: Place) -> InputPointJson:
    setup = place.setup
    return {
        "name": place.name,
        "terms": msgspec.to_builtins(setup.terms),
        "circumstances": msgspec.to_builtins(setup.circumstances),
        "position": place.position,
        "timezone": str(setup.tz),
        "rules": setup.rules.name,
        "calibration_checks": [_check_json(check) for check in place.checks],
        "periods": [v.to_json(place.on(v.date).tz, "en") for v in place.verdicts],
        "vibration": [v.to_json(place.on(v.date).tz, "en") for v in place.vibration],
        "later_terms": [
            {
                "since": since.isoformat(),
                "terms": msgspec.to_builtins(one.terms),
                "timezone": str(one.tz),
                "rules": one.rules.name,
            }
            for since, one in place.later
        ],
        "set_aside": [v.to_json(place.on(v.date).tz, "en") for v in place.set_aside],
    }


def _check_json(check: Check) -> InputCheckJson:
    return {
        "time_ms": check.time_ms,
        "reference_db": check.reference_db,
        "reading_db": check.reading_db,
        "adjusted_db": check.adjusted_db,
        "calibrator": check.calibrator,
        "who": check.who,
        "node": check.node,
        "entered": _stamp_json(check.entered),
        "withdrawn": _stamp_json(check.withdrawn),
    }


def _stamp_json(stamp: Stamp | None) -> StampJson | None:
    return {"by": stamp.by, "at_ms": stamp.at_ms} if stamp else None
