"""One channel of a recording, a second at a time."""

import math
import re
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np
import soundfile

from tishina.arrays import Floats
from tishina.errors import InputError
from tishina.formats.encoding import file_error
from tishina.text import Text, ru_number
from tishina_edge.meter.meter import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from tishina_edge.meter.seconds import LARGEST_SAMPLE
from tishina_edge.sources import ffmpeg
from tishina_edge.sources.recorders import Metadata
from tishina_edge.sources.riff import Tail, Wave, read_wave

_BITS = re.compile(r"(?:PCM|ALAC)_[SU]?(\d+)")
_READ_SAMPLES = 1 << 18  # of all channels together
_FAR_LOUDER_DB = 6.0  # our choice: more than two microphones side by side differ by

_UNCLOSED = Text(
    "the file was not closed or is cut short; all the sound in it is used",
    "файл не был закрыт или обрезан; использован весь записанный в нём звук",
)
_LOSSY = Text(
    "lossy compression changes peaks and quiet bands; record in WAV or FLAC for a protocol",
    "сжатие с потерями искажает пики и тихие полосы; для протокола записывайте в WAV или FLAC",
)
_PHONE = Text(
    "if a phone or a camera made this recording, it is no measurement: they change their gain and filter "
    "the sound by themselves, so no full scale holds",
    "если запись сделана телефоном или камерой, это не измерение: они сами меняют усиление и фильтруют "
    "звук, поэтому уровень полной шкалы не постоянен",
)


class AudioFile:
    """An open recording. Channels count from 1, and a sample of 1.0 is full scale.

    `full_scale_db`, `start` and `bits` are None unless the file states them. Samples that are
    `floating` may pass 1.0 unharmed. `warnings` may grow while the file is read.
    """

    def __init__(self, path: Path, channel: int = 1) -> None:
        self.path, self._channel = path, channel
        self.warnings: list[Text] = []
        with ExitStack() as stack:
            self._sound, wave = self._open(stack)
            self.sample_rate_hz: int = self._sound.samplerate
            self.channels: int = self._sound.channels
            self.frames: int = self._sound.frames
            self._check()
            self._stack = stack.pop_all()
        self._energy = np.zeros(self.channels)
        bits = _BITS.fullmatch(self._sound.subtype)
        self.bits = int(bits[1]) if bits else None
        self.floating = self._sound.subtype in ("FLOAT", "DOUBLE")
        if lossy := not self.bits and not self.floating:
            self.warnings.append(_LOSSY)
        if lossy or isinstance(self._sound, ffmpeg.Decoder):
            self.warnings.append(_PHONE)
        chunks = (wave.info, wave.bext, wave.guano) if wave else (b"", b"", b"")
        info, bext, guano = (chunk.decode("latin-1") for chunk in chunks)
        self.metadata = Metadata(path.name, f"{self._sound.comment}\n{info}", bext, guano, self._sound.date)
        self.warnings += self.metadata.warnings()
        self.full_scale_db = self.metadata.full_scale_db()
        self.start = stated.time if (stated := self.metadata.start()) else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._stack.close()

    def blocks(self) -> Iterator[Floats]:
        """Yield the channel a second at a time; the last block may be shorter."""
        done = 0
        while len(block := self._read_second(done)):
            if not -LARGEST_SAMPLE <= block.min() <= block.max() <= LARGEST_SAMPLE:
                bad = int(np.argmin(np.abs(block) <= LARGEST_SAMPLE))
                cause = Text(
                    f"a sample is {block[bad]:g}, not sound", f"отсчёт равен {block[bad]:g}: это не звук"
                )
                raise InputError(cause, source=self.path, place=self._place(done + bad))
            done += len(block)
            yield block
        if not done:
            raise InputError(Text("holds no sound", "в файле нет звука"), source=self.path)

    def read_as(self) -> Text:
        """Return one line on how the file is read."""
        kind = "WAV" if self._sound.format in ("RAW", "WAVEX") else self._sound.format
        coding = Text(*[self._sound.subtype.lower()] * 2)
        if self.bits:
            coding = Text(f"{self.bits} bit", f"{self.bits} бит")
        en = f"read as {kind}, {coding.en}, {self.sample_rate_hz} Hz"
        ru = f"прочитано как {kind}, {coding.ru}, {self.sample_rate_hz} Гц"
        if self.channels == 1:
            en, ru = f"{en}, mono", f"{ru}, моно"
        else:
            en += f"; only channel {self._channel} of {self.channels} is measured"
            ru += f"; измеряется только канал {self._channel} из {self.channels}"
        if start := self.metadata.start():
            zone = Text("", "") if start.time.tzinfo else Text(", which names no zone", ", пояс не указан")
            en += f"; it starts at {start.time.isoformat()} by {start.source.en}{zone.en}"
            ru += f"; начало {start.time.isoformat()} по {start.source.ru}{zone.ru}"
        return Text(en, ru)

    def louder_channel(self, *, apart_from: Collection[int] = ()) -> tuple[int, Text] | None:
        """Return the loudest channel and a warning, if it has been far louder than ours, unweighted."""
        energy = self._energy.copy()
        energy[[channel - 1 for channel in apart_from]] = 0
        ours, loudest = self._energy[self._channel - 1], int(np.nan_to_num(energy).argmax()) + 1
        if not energy[loudest - 1] > ours * 10 ** (_FAR_LOUDER_DB / 10):
            return None
        by = Text("which is silent", "в котором нет сигнала")
        if ours:
            excess_db = 10 * (math.log10(energy[loudest - 1]) - math.log10(ours))
            by = Text(f"by {excess_db:.0f} dB", f"на {excess_db:.0f} дБ")
        return loudest, Text(
            f"channel {loudest} is far louder than the measured channel {self._channel}, {by.en}",
            f"канал {loudest} намного громче измеренного канала {self._channel}, {by.ru}",
        )

    def _open(self, stack: ExitStack) -> tuple[soundfile.SoundFile, Wave | None]:
        try:
            file = stack.enter_context(self.path.open("rb", buffering=0))
            container = ffmpeg.container_of(file.read(ffmpeg.HEAD_BYTES))
            wave = read_wave(file)
            if wave and wave.subtype and not wave.closed:
                self.warnings.append(_UNCLOSED)
                layout = (wave.sample_rate_hz, wave.channels, wave.subtype, "LITTLE", "RAW")
                sound = soundfile.SoundFile(Tail(file, wave.data_start), "r", *layout)
            else:
                try:
                    sound = soundfile.SoundFile(self.path)
                except soundfile.SoundFileError:
                    if not container:
                        raise
                    return ffmpeg.Decoder(self.path, container, stack, self.warnings), None
        except OSError as error:
            raise file_error(error, self.path) from None
        except (soundfile.SoundFileError, TypeError, OverflowError):
            cause = Text(
                "is not a WAV, FLAC or OGG recording, nor a phone's or a camera's, or its header is damaged",
                "это не запись WAV, FLAC или OGG и не запись телефона или камеры, либо заголовок повреждён",
            )
            raise InputError(cause, source=self.path) from None
        return stack.enter_context(sound), wave

    def _check(self) -> None:
        if not LOWEST_RATE_HZ <= self.sample_rate_hz <= HIGHEST_RATE_HZ:
            cause = Text(
                f"the sample rate is {self.sample_rate_hz} Hz, and must be from 8 to 192 kHz",
                f"частота дискретизации {self.sample_rate_hz} Гц, а нужна от 8 до 192 кГц",
            )
            raise InputError(cause, source=self.path)
        if not 1 <= self._channel <= self.channels:
            cause = Text(
                f"there is no channel {self._channel}: the file has {self.channels}, counted from 1",
                f"канала {self._channel} нет: в файле их {self.channels}, счёт идёт с 1",
            )
            raise InputError(cause, source=self.path)

    def _read_second(self, done: int) -> Floats:
        block, filled = np.empty(self.sample_rate_hz), 0
        while filled < len(block):
            wanted = min(len(block) - filled, _READ_SAMPLES // self.channels)
            try:
                part = self._sound.read(wanted, always_2d=True)
            except soundfile.SoundFileError:
                cause = Text("the recording is damaged or cut short", "запись повреждена или обрезана")
                raise InputError(cause, source=self.path, place=self._place(done + filled)) from None
            block[filled : filled + len(part)] = part[:, self._channel - 1]
            if self.channels > 1 and len(part):
                with np.errstate(all="ignore"):  # another channel may hold anything
                    self._energy += [np.nan_to_num(line.var()) * len(line) for line in part.T]
            filled += len(part)
            if len(part) < wanted:
                break
        return block[:filled]

    def _place(self, frame: int) -> Text:
        time_s = frame / self.sample_rate_hz
        return Text(f"at {time_s:.3f} s", f"на {ru_number(time_s, 3)} с")
