"""tishina measure."""

from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tishina.errors import InputError
from tishina.text import Text, ru_number
from tishina_cli.measuring.options import POSITIVE, PRESSURE_COEFFICIENT, Between, moment
from tishina_cli.options import FILE, chosen_lang, json_option, lang_option
from tishina_cli.output import note, print_json, progress
from tishina_cli.results import check_targets, naming

if TYPE_CHECKING:
    from tishina.series import Series
    from tishina_edge.sources.audio_file import AudioFile


@click.command("measure")
@click.argument("audio", type=FILE)
@click.option("--full-scale", type=Between(0, 200), metavar="DB", help="Peak level of a sample of 1.0.")
@click.option("--calibration", type=FILE, metavar="TONE", help="A calibrator, recorded at the same gain.")
@click.option("--calibrator-level", type=Between(70, 140), metavar="DB", help="Its level.  [default: 94]")
@click.option("--pressure", type=POSITIVE, metavar="HPA", help="Air pressure at the calibration.")
@click.option(
    "--pressure-coefficient", type=PRESSURE_COEFFICIENT, metavar="DB", help="Calibrator's dB per hPa."
)
@click.option("--pistonphone", is_flag=True, help="The calibrator's sound follows the air pressure.")
@click.option("--channel", type=int, default=1, show_default=True, help="Counted from 1.")
@click.option("--bands", type=click.Choice([6, 12]), help="Also measure 1/6 or 1/12 octaves.")
@click.option("--microphone", type=FILE, metavar="TABLE", help="The microphone's response, to correct for.")
@click.option("--windscreen", type=FILE, metavar="TABLE", help="The windscreen's loss, to correct for.")
@click.option("--self-noise", type=Between(-50, 120), metavar="DB", help="The equipment's own noise, dB(A).")
@click.option("--start", type=moment, metavar="TIME", help="When the recording starts, for the log.")
@click.option("--csv", "log_path", type=FILE, metavar="LOG", help="Write each second, for `assess`.")
@click.option("--plot", type=FILE, metavar="PNG", help="Draw the time history and the spectrum.")
@json_option
@lang_option
def command(
    audio: Path,
    channel: int,
    bands: int | None,
    microphone: Path | None,
    windscreen: Path | None,
    self_noise: float | None,
    start: datetime | None,
    log_path: Path | None,
    plot: Path | None,
    as_json: bool,
    **scale: Any,
) -> None:
    """Measure the sound levels of a recording: WAV, FLAC, OGG, MP3 or, with ffmpeg, a phone's."""
    from tishina_cli.measuring import report
    from tishina_cli.measuring.log import open_log
    from tishina_cli.measuring.plot import History, draw
    from tishina_edge.meter.correction import read_corrections
    from tishina_edge.meter.distribution import Distribution
    from tishina_edge.meter.meter import SoundMeter, rounding_noise_db
    from tishina_edge.meter.totals import Totals
    from tishina_edge.sources.audio_file import AudioFile

    inputs = [path for path in (audio, scale["calibration"], microphone, windscreen) if path]
    check_targets([log_path, plot], inputs)
    if log_path and plot and log_path.resolve() == plot.resolve():
        raise InputError(
            Text("--csv and --plot need different files", "для --csv и --plot нужны разные файлы")
        )
    totals, distribution, history = Totals(), Distribution(), History()
    warnings: list[Text] = []
    with ExitStack() as stack:
        file = stack.enter_context(AudioFile(audio, channel))
        note(file.read_as())
        full_scale_db = _full_scale_db(file, channel, warnings, **scale)
        if self_noise is None and file.bits:
            self_noise = full_scale_db + rounding_noise_db(min(file.bits, 24))
        meter = SoundMeter(
            sample_rate_hz=file.sample_rate_hz,
            full_scale_db=full_scale_db,
            correction=read_corrections(microphone, windscreen),
            self_noise_db=self_noise,
            per_octave=bands,
            distribution=distribution,
            engine=report.chosen_engine(),
            floating=file.floating,
        )
        takers: list[Callable[[Series], None]] = [totals.add, *([history.add] if plot else [])]
        if log_path:
            takers.append(stack.enter_context(open_log(log_path, _start_of(file, start, warnings))))
        advance = stack.enter_context(progress(audio.name, file.frames))
        for series in meter.measure_all(file.blocks()):
            advance(series.duration_ms.sum() * file.sample_rate_hz / 1000)
            for take in takers:
                take(series)

    document = report.document(totals, distribution, full_scale_db=full_scale_db, per_octave=bands)
    if plot:
        draw(plot, history, document, title=audio.name, lang=chosen_lang())
    if louder := file.louder_channel():
        other, found = louder
        warnings.append(
            Text(
                f"{found.en}; to measure it, give --channel {other}",
                f"{found.ru}; чтобы измерить его, укажите --channel {other}",
            )
        )
    warnings += [*file.warnings, *report.warnings(document)]
    for warning in warnings:
        note(warning)
    if as_json:
        print_json(document | {"warnings": [warning.to(chosen_lang()) for warning in warnings]})
    else:
        report.print_levels(document, title=audio.name)


def _full_scale_db(
    file: "AudioFile",
    channel: int,
    warnings: list[Text],
    *,
    full_scale: float | None,
    calibration: Path | None,
    **calibrator: Any,
) -> float:
    if calibration and full_scale is not None:
        raise InputError(
            Text(
                "give --full-scale or --calibration, not both",
                "укажите либо --full-scale, либо --calibration",
            )
        )
    if calibration:
        return _calibrated_db(calibration, channel, warnings, **calibrator)
    if given := [name for name, value in calibrator.items() if value is not None and value is not False]:
        option = "--" + given[0].replace("_", "-")
        raise InputError(Text(f"{option} needs --calibration", f"для {option} нужен --calibration"))
    stated = file.full_scale_db
    if full_scale is None:
        if stated is None:
            cause = Text(
                "does not state its full scale; give --full-scale DB or --calibration TONE",
                "в файле не указан уровень полной шкалы; задайте --full-scale DB или --calibration TONE",
            )
            raise InputError(cause, source=file.path)
        return stated
    if stated is not None and abs(stated - full_scale) > 0.05:
        warnings.append(
            Text(
                f"the file states a full scale of {stated:.1f} dB; --full-scale is used instead",
                f"в файле указана полная шкала {ru_number(stated)} дБ; вместо неё взята --full-scale",
            )
        )
    return full_scale


def _calibrated_db(
    path: Path,
    channel: int,
    warnings: list[Text],
    *,
    calibrator_level: float | None,
    pressure: float | None,
    pressure_coefficient: float | None,
    pistonphone: bool,
) -> float:
    from tishina_edge.meter.calibrator import ToneFinder, calibrator_level_db
    from tishina_edge.sources.audio_file import AudioFile

    if (pressure is not None) != (pressure_coefficient is not None) + pistonphone:
        raise InputError(
            Text(
                "--pressure goes with one of --pistonphone and --pressure-coefficient; "
                "see the calibrator's manual",
                "--pressure задают с одним из ключей --pistonphone и --pressure-coefficient; "
                "см. паспорт калибратора",
            )
        )
    level_db = calibrator_level_db(
        calibrator_level or 94.0, pressure, pressure_coefficient or 0.0, pistonphone
    )
    with AudioFile(path) as file:
        mono = file.channels == 1
    with AudioFile(path, 1 if mono else channel) as file:
        finder = ToneFinder(sample_rate_hz=file.sample_rate_hz)
        for block in file.blocks():
            finder.feed(block)
    warnings += [Text(f"{path.name}: {doubt.en}", f"{path.name}: {doubt.ru}") for doubt in file.warnings]
    with naming(path):
        return finder.tone().full_scale_db(level_db)


def _start_of(file: "AudioFile", given: datetime | None, warnings: list[Text]) -> datetime:
    if given and file.start and given != file.start:
        warnings.append(
            Text(
                f"the file states a start of {file.start.isoformat()}; --start is used instead",
                f"в файле указано начало {file.start.isoformat()}; вместо него взято --start",
            )
        )
    if known := given or file.start:
        return known
    began_s = file.path.stat().st_mtime - min(file.frames / file.sample_rate_hz, 1e8)
    by_date = datetime.fromtimestamp(round(began_s)).astimezone(), Text("the file's date", "дате файла")
    start, source = file.metadata.likely_start() or by_date
    warnings.append(
        Text(
            f"the log starts at {start.isoformat()}, a guess from {source.en}; give --start if that is wrong",
            f"начало журнала {start.isoformat()} оценено по {source.ru}; если это не так, укажите --start",
        )
    )
    return start
