"""Reads the logs that the options name, and judges them."""

from collections.abc import Callable, Sequence
from pathlib import Path

from msgspec.structs import replace

from tishina.assess.declarations import check_combination, circumstances_from, span_from, terms_from
from tishina.assess.options import AssessOptions
from tishina.compliance.assessment import Assessment, LogSetup, assess_logs
from tishina.compliance.production_control import Mode
from tishina.compliance.rules import load_rules
from tishina.formats.logs import LogOptions, read_logs
from tishina.formats.logs.options import Log
from tishina.formats.logs.readings import Reading
from tishina.quantities import Kind
from tishina.series import Series, Span
from tishina.times import from_ms, time_zone

SHARES_OF_WORK = 2  # reading, and judging


def assess_files(
    options: AssessOptions, advance: Callable[[float], None] = lambda _share: None
) -> Assessment:
    """Return the assessment, or raise `InputError`. What `advance` is told adds up to `SHARES_OF_WORK`."""
    check_combination(options)
    tz, rules, terms = time_zone(options.timezone), load_rules(options.rules), terms_from(options)
    terms.check(rules)

    readings: list[Reading] = []

    def read(kind: Kind, files: Sequence[Path], how: LogOptions) -> Log:
        log = read_logs(files, kind, tz, how)
        readings.extend(log.readings)
        return log.whole()

    paths, reading = options.logs, options.level_options
    if options.points or options.repeats:
        logs = [read("noise", [path], reading) for path in paths]
    else:
        logs = [read("noise", paths, reading)] if paths else []
    weather = [read("weather", [path], options.weather_options) for path in options.weather]
    reading = options.vibration_options or reading
    vibration = [read("vibration", [options.vibration], reading)] if options.vibration else []
    advance(1)

    spans = [log.series.span for log in (*logs, *vibration)]
    whole = Span(min(span.start_ms for span in spans), max(span.end_ms for span in spans))
    warnings = [warning for log in (*logs, *weather, *vibration) for warning in log.warnings]
    repeats = [span_from(start, end, tz) for start, end in options.measurement]
    names = [options.point_name] if options.point_name else _names(paths)
    points = dict(zip(names, (log.series for log in logs), strict=False))
    if options.repeats:
        repeats, points = spans[: len(logs)], {paths[0].stem: Series.join(points.values())}
    setup = LogSetup(
        tz=tz,
        terms=terms,
        rules=rules,
        circumstances=circumstances_from(options, whole, tz, warnings),
        today=options.today or from_ms(whole.end_ms, tz).date(),
        weather=[log.series for log in weather],
        windscreen=options.windscreen,
        representative=options.representative,
        repeats=repeats,
        night_mode=options.night_mode,
        event_threshold_db=options.events,
        modes=[Mode(span_from(start, end, tz), full_power=True) for start, end in options.full_power],
        control=options.control,
        seasons={name: (first, last) for name, first, last in options.season},
    )
    judged = assess_logs(points, setup, vibration=vibration[0].series if vibration else None, advance=advance)
    return replace(judged, readings=readings)


def _names(paths: Sequence[Path]) -> list[str]:
    """Name points after their files, with the folders too where that is needed to tell them apart."""
    stems = [path.stem for path in paths]
    return stems if len(set(stems)) == len(stems) else [str(path) for path in paths]
