"""Notices a microphone that has died, so that its own hiss is never taken for a quiet night."""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tishina.alarms import new_alarm
from tishina.phrases import phrase
from tishina.quantities import third
from tishina.series import SECOND_MS, Flag, Series, Span
from tishina.text import Text
from tishina.wire import MAX_FAULT_MS, Alarm
from tishina_edge.config import FileAudio, LiveAudio
from tishina_edge.meter.correction import Correction
from tishina_edge.sources import hiss
from tishina_edge.sources.hiss import Origin, Spectrum

# Our rules. The background comes from the quietest of the last seconds that hold no click.
_WINDOW_S, _LOOK_EVERY_S = 20, 5
_FEWEST_CALM_S = 5
_SILENT_AFTER_S = 10
# A lone click has LAFmax 9 dB over its second's LAeq, and steady noise has LCpeak 12 dB over LCeq.
_CLICK_FAST_DB, _CLICK_CREST_DB = 8.0, 22.0
_SPARK_CREST_DB = 30.0  # a pulse of about a millisecond, whatever its spectrum
_LASTING_CREST_DB = 16.0  # a thump in the wires is sharper
_ALIVE_AFTER_S = 2
# A background from which a sound has risen is a working microphone's, and is trusted this many times as long.
_PROVED_TIMES, _SAME_DB = 6, 1.5
_LEVELS = ("LAeq", "LAFmax", "LCeq", "LCpeak")
_SILENCE = Spectrum(math.nan, np.full(len(hiss.HZ), np.nan))


class _Second(NamedTuple):
    start_ms: int
    spectrum: Spectrum
    fast_db: float  # LAFmax over LAeq
    crest_db: float  # LCpeak over LCeq

    @property
    def clicks(self) -> bool:
        return self.fast_db > _CLICK_FAST_DB or self.crest_db > _CLICK_CREST_DB

    @property
    def silent(self) -> bool:
        return not self.spectrum.level_db > 0


class MicrophoneWatch:
    """Judges the background of a microphone's seconds, once no sound has been heard for `stuck_after_s`.

    Electronic noise is an alarm, and its seconds are flagged FAULT. What could be either that or a fan
    is another alarm, and its seconds count, flagged DOUBTFUL. A recording's seconds get neither flag.
    `correction` is what the meter adds to its bands.
    """

    def __init__(self, audio: LiveAudio | FileAudio, correction: Correction | None = None) -> None:
        self._audio = audio
        self._drops = isinstance(audio, LiveAudio) and audio.stuck_after_s > 0
        self._correction_db = correction.at(hiss.HZ) if correction else 0.0
        self._recent: deque[_Second] = deque(maxlen=_WINDOW_S + _LOOK_EVERY_S)
        self._background = _SILENCE
        self._origin = Origin.SOUND
        self._proved_db = math.nan
        self._seen_s = self._heard_s = 0
        # Seconds with no sound in them, and of those the ones of electronic noise, with where these lie.
        self._doubt_s = self._hiss_s = 0
        self._unflagged: list[Span] = []
        self._dead = False
        self._faults: list[Span] = []

    @property
    def dead(self) -> bool:
        """Whether the microphone is known to give no sound."""
        return self._dead or (self._silent and self._hiss_s >= _SILENT_AFTER_S)

    @property
    def alarm(self) -> Alarm | None:
        """What is wrong with the microphone, or may be."""
        level_db = self._background.level_db
        if self.dead and self._silent:
            return new_alarm("microphone_dead", Text("no signal", "нет сигнала"))
        if self.dead:
            words = "electronic noise at {db:.1f} dB", "шум электроники, {db:.1f} дБ"
            return new_alarm("microphone_dead", phrase(*words, db=level_db))
        if self._doubtful:
            words = "LAeq stays near {db:.1f} dB", "LAeq держится около {db:.1f} дБ"
            return new_alarm("microphone_doubtful", phrase(*words, db=level_db))
        return None

    def take_faults(self) -> list[Span]:
        """Return, once, the seconds that passed as sound before it was clear that they were none."""
        faults, self._faults = self._faults, []
        return faults

    def check(self, seconds: Series) -> Series:
        """Return the next seconds, flagged where the microphone is dead or may be."""
        if not len(seconds):
            return seconds
        flags = seconds.flags.copy()
        level_db, fast_db, c_db, peak_db = seconds.matrix(_LEVELS)
        thirds_db = seconds.matrix(map(third, hiss.BANDS)).T - self._correction_db
        for row in np.flatnonzero(flags & int(Flag.FAULT) == 0).tolist():
            spectrum = Spectrum(float(level_db[row]), thirds_db[row])
            sharpness_db = fast_db[row] - level_db[row], peak_db[row] - c_db[row]
            if self._is_fault(_Second(int(seconds.start_ms[row]), spectrum, *sharpness_db)):
                flags[row] |= int(Flag.FAULT)
            elif self._drops and self._doubtful:
                flags[row] |= int(Flag.DOUBTFUL)
        return replace(seconds, flags=flags)

    @property
    def _doubtful(self) -> bool:
        return 0 < self._patience_s() <= self._doubt_s and not self._silent

    @property
    def _silent(self) -> bool:
        return not self._background.level_db > 0

    def _is_fault(self, second: _Second) -> bool:
        self._recent.append(second)
        self._seen_s += 1
        if self._seen_s % _LOOK_EVERY_S or self._seen_s < _SILENT_AFTER_S:
            self._count(second)
        else:
            self._look()
        if self._drops and not self._dead and self._hiss_s >= self._patience_s():
            self._dead = True
            self._faults += [piece for span in self._unflagged for piece in span.pieces(MAX_FAULT_MS)]
            self._unflagged = []
        return self._dead and not self._heard_s

    def _look(self) -> None:
        """Judge the background anew, and count the last second. A new stretch may have begun before it."""
        before, was_silent = self._origin, self._silent
        window = list(self._recent)[-_WINDOW_S:]
        calm = [second for second in window if not second.clicks]
        crackles = len(calm) < _FEWEST_CALM_S
        if not (crackles and before is Origin.ELECTRONICS):
            self._background = _background(window if crackles else calm)
            self._origin = hiss.origin_of(self._background, self._audio.self_noise_db)
            if self._origin is Origin.SOUND and (crackles or self._repeats_itself(window)):
                self._origin = Origin.EITHER
        if self._origin is not Origin.ELECTRONICS or (self._silent and not was_silent and not self._dead):
            self._end_hiss()
        if self._origin is Origin.SOUND:
            self._doubt_s = 0
        if self._origin is not Origin.ELECTRONICS or (before is Origin.ELECTRONICS and self._hiss_s):
            self._count(window[-1])
            return
        doubt_s, proved_db, self._heard_s = self._doubt_s, self._proved_db, 0
        for second in self._recent:
            self._count(second)
        # Those seconds were counted once as doubtful, and their sounds rose from another background.
        self._doubt_s, self._proved_db = max(doubt_s + 1, self._hiss_s), proved_db

    def _count(self, second: _Second) -> None:
        """Add a second to the stretch without sound, or end that. An odd second alone does neither."""
        plain = self._is_plainly_sound(second)
        self._heard_s = self._heard_s + 1 if plain or self._is_sound(second) else 0
        if plain or self._heard_s >= _ALIVE_AFTER_S:
            if self._heard_s <= _ALIVE_AFTER_S:
                self._proved_db = self._background.level_db
            self._doubt_s = 0
            self._end_hiss()
        if self._heard_s or self._origin is Origin.SOUND:
            return
        self._doubt_s += 1
        if self._origin is Origin.ELECTRONICS:
            self._hiss_s += 1
            if self._drops and not self._dead and not second.silent:
                self._remember(Span(second.start_ms, second.start_ms + SECOND_MS))

    def _is_plainly_sound(self, second: _Second) -> bool:
        if second.silent or second.fast_db > _CLICK_FAST_DB or second.crest_db > _SPARK_CREST_DB:
            return False
        return hiss.resonates(second.spectrum.thirds_db, self._background)

    def _is_sound(self, second: _Second) -> bool:
        if second.silent or second.clicks:
            return False
        if self._silent:
            return True
        thirds_db = second.spectrum.thirds_db
        if second.crest_db < _LASTING_CREST_DB and hiss.booms(thirds_db, self._background):
            return True
        return hiss.differs(thirds_db, self._background) and not hiss.is_white(thirds_db)

    def _repeats_itself(self, window: list[_Second]) -> bool:
        """A card that is stuck on one buffer holds every third steadier than any noise can."""
        spread_db = np.ptp([second.spectrum.thirds_db for second in window], axis=0)
        return bool(np.fmax.reduce(spread_db[hiss.HZ > 200]) <= self._audio.stuck_within_db)

    def _remember(self, span: Span) -> None:
        if self._unflagged and self._unflagged[-1].end_ms == span.start_ms:
            span = Span(self._unflagged.pop().start_ms, span.end_ms)
        self._unflagged.append(span)

    def _end_hiss(self) -> None:
        self._hiss_s, self._unflagged, self._dead = 0, [], False

    def _patience_s(self) -> int:
        if self._silent:
            return _SILENT_AFTER_S
        level_db = self._background.level_db
        least_db, most_db = hiss.self_noise_range_db(self._audio.self_noise_db)
        plausible = self._origin is Origin.EITHER or least_db <= level_db <= most_db
        proved = plausible and abs(level_db - self._proved_db) <= _SAME_DB
        return self._audio.stuck_after_s * (_PROVED_TIMES if proved else 1)


def _background(seconds: list[_Second]) -> Spectrum:
    """Return the middle of the quietest seconds. It has no level if half of all are silent."""
    heard = sorted((second.spectrum for second in seconds if not second.silent), key=lambda s: s.level_db)
    if len(heard) <= len(seconds) // 2:
        return _SILENCE
    heard = heard[: _WINDOW_S // 2]
    level_db, odd = heard[len(heard) // 2].level_db, len(heard) // 4
    # Each is moved to the same level first, so that a hiss which wavers keeps its shape.
    thirds_db = np.sort([one.thirds_db + level_db - one.level_db for one in heard], axis=0)
    return Spectrum(level_db, thirds_db[odd : len(heard) - odd].mean(axis=0))
