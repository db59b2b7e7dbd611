"""The units that loggers use, and how each becomes ours."""

import re
from typing import NamedTuple

import numpy as np

from tishina.arrays import Floats
from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.formats.table import plain
from tishina.text import Text

# What loggers write for "no reading", in whatever unit.
SENTINELS = (
    -99,
    -99.9,
    -99.99,
    -999,
    -999.9,
    -9999,
    -9999.9,
    -99999,
    -32768,
    999.9,
    9999,
    9999.9,
    32767,
    65535,
)
YES_OR_NO = dict.fromkeys(("yes", "true", "y", "on", "да", "есть", "истина", "x", "+"), 1.0) | dict.fromkeys(
    ("no", "false", "n", "off", "нет", "ложь"), 0.0
)


class Unit(NamedTuple):
    """Ours is (theirs + `shift`) · `factor`. For a level in dB, `factor` is its reference."""

    name: str
    spellings: str
    factor: float
    shift: float = 0.0

    def convert(self, values: Floats) -> Floats:
        """Return `values` in our unit."""
        if self.name.startswith("dB"):
            return np.asarray(self.factor * 10 ** (values / 20))
        # Rounded, so that 18 km/h is 5 m/s and not a hair over the limit.
        return np.round(np.clip(values + self.shift, -1e15, 1e15) * self.factor, 9)


class UnknownUnit(InputError):
    """A heading states a unit that is not among ours."""


class UnknownRemark(UnknownUnit):
    """What is not understood in a heading is plain words, such as "anemometer", and hardly a unit."""


def _per(length: str, time: str) -> str:
    return rf"(?:{length})(?:(?: ?[/\\] ?| per | в |[_ ])?(?:{time})|[ .·*_]?(?:{time})\^?[-−]1)"


_HOUR, _SECOND = r"hours?|hr?|ч(?:ас)?", r"sec(?:on?|onds?)?|s|сек(?:унду)?|с"
_MM, _INCH = r"mm|мм|millimet(?:er|re)s?", r"in|inch(?:es)?|дюйм\w*"
_ROW = r"interval|period|row|record|sample|step|\d+ ?min|интервал|период"  # mm per interval are mm
_SQUARED = r"(?:/(?:s|sec|с|сек)(?:\^?2|/s)|[ .·*]?s\^?[-−]2|_?s2)"
UNITS = {
    "wind_speed": (
        Unit(
            "km/h",
            _per("km|км|kilomet(?:er|re)s?", _HOUR) + "|(?:windspeed|windgust)?(?:kph|kmp?h)|km/[ut]",
            1 / 3.6,
        ),
        Unit("mph", _per("mi|miles?|миль", _HOUR) + "|(?:windspeed|windgust)?mph|mp/h", 0.44704),
        Unit("kn", r"k[nt]s?|knots?|sknt|уз|узл\w*", 1852 / 3600),
        Unit("ft/s", _per("ft|feet", _SECOND) + "|fps", 0.3048),
        Unit("m/s", _per("m|м|met(?:er|re)s?", _SECOND) + "|mps|м/c", 1),
    ),
    "rain": (
        Unit("mm/h", _per(_MM, _HOUR), 1),
        Unit("in/h", _per(_INCH, _HOUR), 25.4),
        Unit("mm", rf"{_MM}|\w*rainmm|(?:kg|l|кг|л)(?:/[mм]\^?2| m-2)", 1),
        Unit("cm", "cm|см", 10),
        Unit("in", r"in(?! (?:the|last|past|an?|\d+)\b)|inch(?:es)?|дюйм\w*|\w*rainin", 25.4),
    ),
    "temperature": (
        Unit("F", "(?:deg|temp|temperature|tmp|o)?f|fahrenheit", 1 / 1.8, -32),
        Unit("K", "k|kelvins?", 1, -273.15),
        Unit("C", r"(?:deg|temp|tmp|o)?[cс]|cel[sc]ius|цельси\w+", 1),
    ),
    "pressure": (
        Unit("mmHg", r"mm[ _]?hg|мм\W*рт\W*ст|torr", 1.333224),
        Unit("inHg", "in(?:ch(?:es)?)?[ _]?(?:of )?hg", 33.86389),
        Unit("hPa", "hpa|mbars?|mb|millibars?|гпа|мбар", 1),
        Unit("kPa", "kpa|кпа", 10),
        Unit("Pa", "pa|па", 0.01),
    ),
    "humidity": (Unit("%", "%(?:rh)?|pct|percent", 1),),
    "wind_direction": (Unit("deg", r"°\w?|o|deg(?:rees?)?|град\w*|румб\w*|compass", 1),),
    "acceleration": (
        Unit("dB-by", "db-by", 3e-4),
        Unit("dB", "db|дб", 1e-6),
        Unit("mm/s2", f"(?:mm|мм){_SQUARED}", 1e-3),
        Unit("cm/s2", f"(?:cm|см){_SQUARED}|gal", 1e-2),
        Unit("m/s2", f"[mм]{_SQUARED}", 1),
        Unit("mg", "mg|milli-?g", 9.80665e-3),
        Unit("g", "g", 9.80665),
    ),
}

# Where a heading puts its unit: in brackets, or after a comma or a dash.
_ASIDE = r"[(\[]([^)\]]*)[)\]]|(?:,| [-–—] )([^,(\[]*)$"
# What else stands there: a height, a period, a sensor's number, a statistic, the quantity itself.
_NO_UNIT = (
    r"\b(?:\d+(?:[.,]\d+)?[ -]?(?:[mм]|ft|met(?:er|re)s?|метр\w*|s|sec\w*|с|сек\w*|min\w*|мин\w*|"
    r"h|hrs?|hours?|ч|час\w*|k?hz|к?гц)?|[^\W\d]+\d\w*|"
    r"av[eg]|average[d]?|mean|max\w*|min|minimum|high|low|peak|sum|tot|totals?|smp|sample|inst\w*|rms|wvc|"
    r"scalar|vector|gusts?|wind|speed|dir\w*|rain\w*|precip\w*|rate|amount|temp\w*|hum\w*|air|rel\w*|abs\w*|"
    r"out\w*|mast|tower|roof|station|sensor|gauge|channel|ch|height|level|sea|agl|at|of|the|last|past|"
    r"daily|hourly|today|cum\w*|acc\w*|counter|raw|calc\w*|corr\w*|measured|yes|no|true|false|[xyz]|w[mkd]|"
    r"ср|сред\w+|макс\w*|мин|сумма|всего|порыв\w*|скорость|вет\w+|осадк\w+|воздух\w*|высот\w+|на|за|"
    r"мачта|датчик|станци\w+|сутки|накоп\w*|да|нет|скз)\b"
)
_FOREIGN = r"[^\W\d]/[^\W\d]|(?<![^\W_])(?:bft|beaufort|бофорт\w*|балл\w*)(?![^\W_])"
# Short, with a slash, a sign or a factor, or with a word of measure.
_LIKE_A_UNIT = (
    r"^\W*\w{1,4}\W*$|[/\\%*×^]|\b[x×] ?\d|\d ?[x×]|\d[.,]\d|\w-\d|"
    r"\b(?:per|scale|units?|force|tenth|hundredth|"
    r"hours?|second|minute|\w*met(?:er|re)(?<!ometer)|mile|f[oe]{2}t|yard|league|furlong|count|pulse|volt|hertz|rev|"
    r"шкал|ед\b|единиц|десят|час|секунд|минут|(?:кило|санти)?метр|мил[ьия]|фут|импульс|оборот|вольт|герц|код)"
)
_SCALE = r"(?:0[.,]0*1|1/10+|10\^?[-−]\d|[x×*] ?10+|tenths(?: of)?|hundredths(?: of)?)"


def unit_of(quantity: str, stated: str | None, heading: str) -> Unit | None:
    """Return the unit that the user `stated`, or else the one in a column's heading, if any.

    A heading whose unit is not understood raises `UnknownUnit`: the default must not stand in for it.
    """
    units, text = UNITS.get(quantity, ()), plain(stated or heading)
    asides = [bracketed or trailing for bracketed, trailing in re.findall(_ASIDE, text)]
    for part in (*reversed(asides), text):
        if unit := next((unit for unit in units if _spells(unit, part)), None):
            return unit
    known = ", ".join(unit.name for unit in units)
    if stated:
        raise InputError(
            Text(
                f"unknown unit {quoted(stated)} for {quantity}; use one of: {known}",
                f"неизвестная единица {quoted(stated)} для {quantity}; допустимо: {known}",
            )
        )
    rests = [
        re.sub(_NO_UNIT, "", re.sub(r"yes/no|y/n|да/нет|есть/нет|r\.m\.s|_", " ", part))
        for part in (text, *asides)
    ]
    if units and (re.search(_FOREIGN, rests[0]) or any(re.search(r"[^\W\d]|%", rest) for rest in rests[1:])):
        unknown = [
            aside for aside, rest in zip(asides, rests[1:], strict=True) if re.search(r"[^\W\d]|%", rest)
        ]
        is_unit = re.search(_FOREIGN, rests[0]) or any(re.search(_LIKE_A_UNIT, aside) for aside in unknown)
        raise (UnknownUnit if is_unit else UnknownRemark)(
            Text(
                f"the unit in {quoted(heading)} is not understood; give --unit {quantity}=UNIT, "
                f"one of: {known}",
                f"единица в заголовке {quoted(heading)} не распознана; укажите --unit {quantity}=ЕДИНИЦА, "
                f"допустимо: {known}",
            )
        )
    return None


def _spells(unit: Unit, text: str) -> bool:
    """Part of a longer unit, as the mm of mm/day or the m/s of 0.1 m/s, is not that unit."""
    alone = rf"(?<![^\W_])(?<![/\\])(?:{unit.spellings})(?![^\W_]|[/\\](?!{_ROW})[^\W\d]| per (?!{_ROW}))"
    scaled = rf"{_SCALE} ?\(?(?:{unit.spellings})|(?:{unit.spellings})\)? ?(?:{_SCALE}|/ ?10+\b(?! ?m))"
    return bool(re.search(alone, text)) and not re.search(scaled, text)
