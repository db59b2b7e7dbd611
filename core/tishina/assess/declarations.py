"""Turns an assessment's options into the terms and circumstances that they declare."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from tishina.assess.options import AssessOptions
from tishina.compliance.terms import (
    Attestation,
    Background,
    Calibration,
    Circumstances,
    Exclusion,
    Instrument,
    InstrumentKind,
    Placement,
    Terms,
    Verification,
)
from tishina.errors import InputError
from tishina.series import Span
from tishina.text import Text
from tishina.times import to_ms


def check_combination(options: AssessOptions) -> None:
    """Refuse options that contradict each other, and one that means nothing without another."""
    if not options.logs and (options.repeats or not options.vibration):
        raise InputError(Text("name at least one LOG", "укажите хотя бы один журнал (LOG)"))
    if options.repeats and (options.points or options.measurement):
        raise InputError(
            Text(
                "--repeats cannot go with --points or --measurement; give each repeat as a --measurement",
                "--repeats несовместим с --points и --measurement; задайте каждый повтор через --measurement",
            )
        )
    for first, second, lacking in (
        ("--exclude", "--excluded-by", options.exclude and not (options.excluded_by or "").strip()),
        ("--background-octave", "--background", options.background_octave and options.background is None),
        ("--vibration-instrument", "--vibration", options.vibration_instrument and not options.vibration),
        ("--pressure-correction", "--calibration", options.pressure_correction and not options.calibration),
    ):
        if lacking:
            raise InputError(Text(f"{first} needs {second}", f"вместе с {first} нужно указать {second}"))


def span_from(start: datetime, end: datetime, tz: tzinfo) -> Span:
    """Return the span between two typed times; one with no offset is in `tz`."""
    span = Span(to_ms(start, tz), to_ms(end, tz))
    if span.start_ms >= span.end_ms:
        raise InputError(Text(f"{end} does not come after {start}", f"конец {end} не позже начала {start}"))
    return span


def terms_from(options: AssessOptions) -> Terms:
    """Return the terms that the options declare."""
    return Terms(
        options.area,
        judge_by="loudest_hour" if options.by_loudest_hour else "period",
        min_coverage=options.min_coverage,
        constant=options.constant,
        tonal=options.tonal,
        impulsive=options.impulsive,
        own_equipment=options.own_equipment,
        transport_first_row=options.transport_first_row,
        lift=options.lift,
        commissioning=options.commissioning,
        unfurnished=options.unfurnished,
        vibration=options.vibration_character,
        placement=Placement(
            wall_m=options.wall_distance,
            window_m=options.window_distance,
            height_m=options.height,
            balcony=options.balcony,
            sound_shadow=options.sound_shadow,
        ),
    )


def circumstances_from(
    options: AssessOptions, whole: Span, tz: tzinfo, warnings: Sequence[Text]
) -> Circumstances:
    """Return the circumstances that the options declare. `whole` is the time that the logs cover."""
    exclusions = tuple(
        Exclusion(span_from(start, end, tz), options.excluded_by or "", reason)
        for start, end, reason in options.exclude
    )
    for flag, spans in (
        ("--exclude", [exclusion.span for exclusion in exclusions]),
        ("--measurement", [span_from(start, end, tz) for start, end in options.measurement]),
    ):
        if not all(span.overlap(whole) for span in spans):
            raise InputError(
                Text(f"a span of {flag} lies outside the logs", f"интервал {flag} лежит вне журналов")
            )
    attester, readings = options.weather_attested_by, options.calibration
    pressures = options.pressure_correction or (0.0, 0.0)
    octaves = {f"{hz:g}": level_db for hz, level_db in options.background_octave}
    return Circumstances(
        exclusions=exclusions,
        attestations=(Attestation(whole, attester),) if attester else (),
        calibrations=(Calibration(whole, *readings, *pressures, options.calibrator_level),)
        if readings
        else (),
        instruments=(
            # With no log of noise, every instrument can only have measured the vibration.
            *_instruments(options.instrument, "meter" if options.logs else "accelerometer"),
            *_instruments(options.vibration_instrument, "accelerometer"),
        ),
        background=None if options.background is None else Background(options.background, octaves),
        warnings=tuple(warnings),
    )


def _instruments(stated: Sequence[tuple[str, str, datetime]], kind: InstrumentKind) -> list[Instrument]:
    return [
        Instrument(name, serial, (Verification(until.date()),), kind=kind) for name, serial, until in stated
    ]
