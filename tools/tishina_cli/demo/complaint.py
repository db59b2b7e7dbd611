"""A simulated complaint about the compressor that ran last night, ready for its protocol."""

from datetime import timedelta

from sqlalchemy import select

from tishina.complaints.records import Case, DiaryEntry, SourceTime
from tishina.series import DAY_MS, HOUR_MS, Span
from tishina.text import Lang, Text
from tishina.times import from_ms, time_zone
from tishina_cli.demo.history import DAYS
from tishina_cli.demo.stand import TIMEZONE
from tishina_server.complaints import cases
from tishina_server.registry.tables.protocols import Complaint
from tishina_server.services import Services

# Hours from the last morning's 07:00.
_COMPRESSOR = (-6.0, -1.5)
_DIARY = (
    (-31.5, None, Text("A door slammed, perhaps", "Кажется, хлопнула дверь")),
    (-8.5, -8.0, Text("Cannot fall asleep", "Не могу уснуть")),
    (-5.75, -4.5, Text("A low hum woke me", "Разбудил низкий гул")),
    (-3.0, -1.75, Text("The hum goes on; the window rattles", "Гул продолжается, дребезжит окно")),
)


def add(services: Services, site_id: str, point_id: str, week: Span, lang: Lang) -> None:
    """Register the case, unless it is there. Whoever comes by the sign-in link handles it."""

    def at(hours: float) -> int:
        return week.start_ms + DAYS * DAY_MS + round(hours * HOUR_MS)

    morning = from_ms(at(0), time_zone(TIMEZONE)).date()
    case = Case(
        complainant=Text("A resident (simulated)", "Житель (вымышленное обращение)").to(lang),
        address=Text("1 Imaginary Street, flat 12", "ул. Вымышленная, д. 1, кв. 12").to(lang),
        standing="registered",
        subject=Text("A hum from the plant at night", "Гул со стороны завода по ночам").to(lang),
        source=Text("The compressor by the east fence", "Компрессор у восточной границы").to(lang),
    )
    with services.sessions.begin() as db:
        if db.scalar(select(Complaint.id).filter_by(site_id=site_id).limit(1)):
            return
        row = cases.register(
            db, site_id, morning - timedelta(3), case, handler=cases.handler_id("admin", None)
        )
        cases.attach(db, row, point_id, morning - timedelta(2), morning - timedelta(1))
        on, off = map(at, _COMPRESSOR)
        diary = [
            DiaryEntry(at(start), at(end) if end else None, text.to(lang)) for start, end, text in _DIARY
        ]
        times = [SourceTime(at(-48), on, False), SourceTime(on, off, True), SourceTime(off, None, False)]
        cases.add_entries(db, row, [*diary, *times])
