"""The sound of phones' and cameras' files, decoded by ffmpeg as it is read."""

import json
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tishina.errors import InputError
from tishina.formats.grid import quoted
from tishina.text import Text

# ffmpeg's name for each container, ours, and how its files start. None of them is a playlist.
_CONTAINERS = (
    ("mov", "MP4/M4A", rb"....(?:ftyp|moov|mdat|wide)"),
    ("amr", "AMR", rb"#!AMR"),
    ("aac", "AAC", rb"\xff[\xf0\xf1\xf8\xf9]|ID3"),
    ("matroska", "MKV/WebM", rb"\x1a\x45\xdf\xa3"),
    ("asf", "WMA/WMV", rb"\x30\x26\xb2\x75"),
    ("avi", "AVI", rb"RIFF....AVI "),
    ("caf", "CAF", rb"caff"),
    ("flv", "FLV", rb"FLV\x01"),
    ("mpeg", "MPEG", rb"\0\0\x01\xba"),
    ("mpegts", "MPEG-TS", rb"(?:G.{187}){3}|(?:....G.{187}){3}"),
    ("wv", "WavPack", rb"wvpk"),
)
HEAD_BYTES = 1024
_PROBE_S = 120
_LOSSLESS = re.compile(r"alac|flac|wavpack|wmalossless|pcm_[suf]\d.*")


def container_of(head: bytes) -> tuple[str, str] | None:
    """Return ffmpeg's name and ours for the container that starts with `head`."""
    return next(((name, ours) for name, ours, start in _CONTAINERS if re.match(start, head, re.S)), None)


class Decoder:
    """The first sound track of a file, with the attributes of a `soundfile.SoundFile`.

    `frames` is an estimate. `stack` ends the process. Doubts are added to `warnings` as they arise.
    """

    def __init__(
        self, path: Path, container: tuple[str, str], stack: ExitStack, warnings: list[Text]
    ) -> None:
        self._path, self._warnings = path, warnings
        demuxer, name = container
        ffmpeg, ffprobe = shutil.which("ffmpeg"), shutil.which("ffprobe")
        if not ffmpeg or not ffprobe:
            convert = "ffmpeg -i FILE -vn -c:a pcm_s24le sound.wav"
            cause = Text(
                f"{name} is read through ffmpeg, which is not installed. Install it (sudo apt install "
                f"ffmpeg), or convert the file to WAV elsewhere, with an audio editor or: {convert}",
                f"{name} читается через ffmpeg, а он не установлен. Установите его (sudo apt install "
                f"ffmpeg) или преобразуйте файл в WAV аудиоредактором либо командой: {convert}",
            )
            raise InputError(cause, source=path)
        # A named demuxer and one protocol: neither the file's name nor its content can open anything else.
        source = [
            "-v",
            "error",
            "-protocol_whitelist",
            "file",
            "-f",
            demuxer,
            "-i",
            f"file:{path.absolute()}",
        ]
        track, whole = self._probe([ffprobe, *source])
        self.samplerate, self.channels = int(track.get("sample_rate", 0)), int(track.get("channels", 0))
        self.frames = round(float(track.get("duration") or whole.get("duration") or 0) * self.samplerate)
        self.format, self.subtype = f"{name} (ffmpeg)", _subtype(track)
        tags = {key.lower(): str(value) for key, value in whole.get("tags", {}).items()}
        self.comment = tags.get("comment", "")
        self.date = tags.get("com.apple.quicktime.creationdate") or tags.get("creation_time", "")

        # An AC-3 decoder compresses the dynamic range unless it is told not to.
        faithful = ["-drc_scale", "0"] if self.subtype in ("AC3", "EAC3") else []
        output = ["-map", "0:a:0", "-ar", str(self.samplerate), "-ac", str(self.channels), "-f", "f32le"]
        self._complaints = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._process = stack.enter_context(
            subprocess.Popen(
                [ffmpeg, "-nostdin", *faithful, *source, *output, "pipe:1"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=self._complaints,
            )
        )
        stack.callback(self._process.kill)

    def read(self, frames: int, *, always_2d: bool = True) -> NDArray[np.float32]:
        """Return the next frames, a column for each channel; fewer only at the end."""
        assert self._process.stdout and always_2d
        frame_bytes = 4 * self.channels
        data = self._process.stdout.read(frames * frame_bytes)
        if len(data) < frames * frame_bytes and self._process.returncode is None:
            self._finish()
        return np.frombuffer(data, "<f4", len(data) // frame_bytes * self.channels).reshape(-1, self.channels)

    def _probe(self, command: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
        command = [*command, "-select_streams", "a", "-show_streams", "-show_format", "-of", "json"]
        try:
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_S)
        except subprocess.TimeoutExpired:
            raise self._unreadable(b"timed out") from None
        if done.returncode:
            raise self._unreadable(done.stderr)
        found = json.loads(done.stdout.decode(errors="replace"))
        if not (tracks := found.get("streams")):
            raise InputError(Text("has no sound track", "в файле нет звуковой дорожки"), source=self._path)
        if len(tracks) > 1:
            self._warnings.append(
                Text(
                    f"the file has {len(tracks)} sound tracks, and only the first is measured",
                    f"звуковых дорожек в файле: {len(tracks)}; измерена только первая",
                )
            )
        return tracks[0], found.get("format", {})

    def _finish(self) -> None:
        failed = self._process.wait()
        self._complaints.seek(0)
        complaint = self._complaints.read(HEAD_BYTES)
        if failed:
            raise self._unreadable(complaint)
        if complaint.strip():
            said = _first_line(complaint)
            self._warnings.append(
                Text(
                    f"the recording is damaged or cut short, and some sound is missing; ffmpeg says {said}",
                    f"запись повреждена или обрезана, часть звука пропущена; ffmpeg сообщает: {said}",
                )
            )

    def _unreadable(self, complaint: bytes) -> InputError:
        said = _first_line(complaint)
        cause = Text(
            f"the recording is damaged, or ffmpeg cannot decode it: {said}",
            f"запись повреждена, либо ffmpeg не может её декодировать: {said}",
        )
        return InputError(cause, source=self._path)


def _subtype(track: dict[str, Any]) -> str:
    """Return libsndfile's name for lossless samples, or else the codec's."""
    codec = str(track.get("codec_name", "?"))
    if not _LOSSLESS.fullmatch(codec):
        return codec.upper()
    if str(track.get("sample_fmt")).startswith(("flt", "dbl")):
        return "FLOAT"
    return f"PCM_{track.get('bits_per_raw_sample') or track.get('bits_per_sample') or 16}"


def _first_line(complaint: bytes) -> str:
    line = complaint.decode(errors="replace").strip().partition("\n")[0]
    return quoted(re.sub(r"^\[[^\]]*\] ", "", line), 120)
