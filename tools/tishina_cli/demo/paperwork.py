"""What the simulated plant's engineer has on record: the programme, the operating mode and instruments."""

from collections.abc import Sequence
from datetime import timedelta

from tishina.series import DAY_MS, Span
from tishina.text import Text
from tishina.times import from_ms
from tishina_cli.demo.stand import Stand

_LAST_MONTH_OF_SUMMER = 8


def add(stand: Stand, site: str, nodes: Sequence[str], week: Span, *, with_vibration: Sequence[str]) -> None:
    """Enter it all, unless it is there. `with_vibration` are the nodes that have an accelerometer."""
    if stand.call("GET", f"/sites/{site}/instruments"):
        return
    today = from_ms(week.end_ms).date()
    engineer = Text("shift engineer", "дежурный инженер").to(stand.lang)
    first_year = today.year + (today.month > _LAST_MONTH_OF_SUMMER)
    stand.call("PUT", f"/sites/{site}/programme", {"first_year": first_year})
    start, end = (from_ms(ms).isoformat() for ms in (week.start_ms, week.end_ms + 30 * DAY_MS))
    stand.call("POST", f"/sites/{site}/operating-modes", {"start": start, "end": end, "by": engineer})

    def instrument(kind: str, name: Text, serial: str, used_in: Sequence[str], days_left: int) -> None:
        until = today + timedelta(days_left)
        dates = {"verified_on": str(until - timedelta(364)), "valid_until": str(until)}
        details = {"kind": kind, "name": name.to(stand.lang), "serial": serial, "nodes": list(used_in)}
        certificates = [{**dates, "certificate": f"SIM-{serial}"}]
        stand.call("POST", f"/sites/{site}/instruments", {**details, "verifications": certificates})

    instrument("calibrator", Text("Simulated calibrator", "Смоделированный калибратор"), "100", nodes, 25)
    for number, node in enumerate(nodes, 1):
        instrument("meter", Text("Simulated meter", "Смоделированный шумомер"), f"00{number}", [node], 240)
    for number, node in enumerate(with_vibration, 1):
        name = Text("Simulated accelerometer", "Смоделированный акселерометр")
        instrument("accelerometer", name, f"20{number}", [node], 240)
