"""The words and colours that stand for codes. The same code looks the same on every dashboard."""

from collections.abc import Mapping

from tishina.compliance.wording import OUTCOMES, PERIODS, STATES
from tishina.phrases import phrase
from tishina.text import Text
from tishina_server.grafana.mirror import CHANGED, NO_VERDICT

Legend = Mapping[str, tuple[Text, str]]
CLEAR, GREY = "transparent", "#8e8e8e"
_DASH = Text("–", "–")

VERDICTS: Legend = {
    "compliant": (OUTCOMES["compliant"], "green"),
    "provisional": (Text("compliant, provisionally", "соответствует (предварительно)"), "yellow"),
    "exceeded": (OUTCOMES["exceeded"], "red"),
    "insufficient_data": (OUTCOMES["insufficient_data"], GREY),
    NO_VERDICT: (_DASH, CLEAR),
}
# A calendar's cell has no room for words, and colour alone is not enough.
SIGNS: Legend = {
    code: (Text(sign, sign), colour)
    for sign, (code, (_, colour)) in zip("✓~!?–", VERDICTS.items(), strict=True)
}
CHANGED_TITLE = Text("Changed", "Изменено")
_MARKED = ("compliant", "provisional", "insufficient_data")
MARKED_VERDICTS: Legend = {
    **VERDICTS,
    **{
        CHANGED + code: (phrase("changed: {x}", "изменено: {x}", x=VERDICTS[code][0]), "orange")
        for code in _MARKED
    },
}
MARKED_SIGNS: Legend = {
    **SIGNS,
    **{CHANGED + code: (phrase("{x}†", "{x}†", x=SIGNS[code][0]), "orange") for code in _MARKED},
}
CHANGES: Legend = {"1": (Text("changed", "изменено"), "orange"), "0": (_DASH, CLEAR)}
POINT_STATES: Legend = {
    "exceeded": VERDICTS["exceeded"],
    "changed": CHANGES["1"],
    **VERDICTS,
    "silent": (Text("no live data", "нет текущих данных"), "purple"),
}
NODE_STATES: Legend = {
    "online": (Text("online", "на связи"), "green"),
    "alarm": (Text("alarm", "тревога"), "red"),
    "silent": (Text("silent", "нет связи"), "purple"),
}
CONTROL_STATES: Legend = {
    state: (STATES[state], colour)
    for state, colour in (
        ("overdue", "red"),
        ("due", "yellow"),
        ("met_with_excess", "orange"),
        ("met", "green"),
        ("upcoming", GREY),
    )
}
PERIOD_NAMES: Legend = {name: (words, CLEAR) for name, words in PERIODS.items()}
YES_NO: Legend = {"1": (Text("yes", "да"), CLEAR), "0": (Text("no", "нет"), CLEAR)}
VERIFIED: Legend = {
    "1": (Text("verified", "поверен"), "green"),
    "0": (Text("not verified", "не поверен"), "red"),
}
COMPLETE: Legend = {
    "1": (Text("complete", "полные"), CLEAR),
    "0": (Text("incomplete", "неполные"), "orange"),
}
ORIGINS: Legend = {
    "0": (Text("Measured data", "Данные измерений"), CLEAR),
    "1": (Text("SIMULATED DATA", "СМОДЕЛИРОВАННЫЕ ДАННЫЕ"), "orange"),
}

DB = Text("suffix:dB", "suffix:дБ")
DBA = Text("suffix:dBA", "suffix:дБА")
M_S = Text("suffix:m/s", "suffix:м/с")
M_S2 = Text("suffix:m/s²", "suffix:м/с²")
SHARE = "percentunit"
AGO = "dateTimeFromNow"
