"""A simulated engineer turns an exceeded night green, through the API, for an inspector to find."""

from tishina.series import HOUR_MS, Span
from tishina.text import Text
from tishina.times import from_ms, time_zone
from tishina_cli.demo.stand import TIMEZONE, Stand

_ENGINEER = Text("plant engineer (simulated)", "инженер завода (вымышленный)")
_WHY = Text(
    "Drivers were talking by the gate; it was not the plant", "У ворот разговаривали водители, это не завод"
)


def make(stand: Stand, point: str, loud: Span) -> None:
    """Exclude the `loud` time, unless an earlier run has, or left that night quiet."""
    path = f"/points/{point}/exclusions"
    start, end = (from_ms(time_ms, time_zone(TIMEZONE)) for time_ms in loud)
    evening = from_ms(loud.start_ms - 12 * HOUR_MS, time_zone(TIMEZONE)).date()
    nights = stand.call("GET", f"/points/{point}/calendar", first=evening, last=evening)["periods"]
    if not any(night["period"] == "night" and night["verdict"] == "exceeded" for night in nights):
        return
    why = _WHY.to(stand.lang)
    exclusion = {"start": start.isoformat(), "end": end.isoformat(), "reason": "behaviour", "note": why}
    with stand.signed_in(_ENGINEER.to(stand.lang), "engineer") as engineer:
        engineer.call("POST", path, exclusion, why=why)
