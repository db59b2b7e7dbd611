"""Constant, tonal and impulsive noise (MUK 4.3.2194-07 §1.12, by the criteria of SN 2.2.4/2.1.8.562-96)."""

from typing import NamedTuple

import msgspec
import numpy as np

from tishina.arrays import Bools
from tishina.bands import THIRDS
from tishina.compliance.rules import CharacterRules
from tishina.compliance.terms import Terms
from tishina.phrases import listed, phrase
from tishina.quantities import third
from tishina.series import Series
from tishina.text import Text

_DECIMALS = 4  # 50.1 − 40.1 must come to 10
_THIRDS = tuple(map(third, THIRDS))


class Character(msgspec.Struct, frozen=True):
    """The character that decided. `tones` are the third-octaves that stand out."""

    constant: bool = False
    tonal: bool = False
    impulsive: bool = False
    tones: tuple[str, ...] = ()
    declared: bool = False

    @property
    def text(self) -> Text:
        """The character in words."""
        words = [Text("constant", "постоянный") if self.constant else Text("non-constant", "непостоянный")]
        if self.tones:
            bands = listed([phrase("{hz} Hz", "{hz} Гц", hz=float(band)) for band in self.tones])
            words.append(phrase("tonal ({bands})", "тональный ({bands})", bands=bands))
        elif self.tonal:
            words.append(Text("tonal", "тональный"))
        if self.impulsive:
            words.append(Text("impulsive", "импульсный"))
        return listed(words)


class Traits(NamedTuple):
    """The character of each bin of a roll-up. `tones` has a line for each third but the outer two."""

    constant: Bools
    tonal: Bools
    impulsive: Bools
    tones: Bools

    def of(self, rows: list[int]) -> Character:
        """Return the character that these bins share, with the tones of any of them."""
        heard = np.flatnonzero(self.tones[:, rows].any(axis=1))
        tones = tuple(THIRDS[line + 1] for line in heard.tolist())
        constant, tonal, impulsive = (bool(trait[rows].all()) for trait in self[:3])
        return Character(constant, tonal, impulsive, tones)


def declared(terms: Terms) -> Character:
    """Return the character that a point declares; non-constant if it declares none."""
    traits = (terms.constant, terms.tonal, terms.impulsive)
    return Character(*traits, declared=any(traits))


def detect(bins: Series, terms: Terms, rules: CharacterRules) -> Traits:
    """Classify each bin of a prepared roll-up. What its data cannot show is as the point declares."""
    maximum = bins.column("LASmax")
    spread = (maximum - bins.column("LASmin")).round(_DECIMALS)
    impulse = (bins.column("LAImax") - maximum).round(_DECIMALS)
    tonal, tones = np.full(len(bins), terms.tonal), np.zeros((len(THIRDS) - 2, len(bins)), dtype=bool)
    if not bins.columns.keys().isdisjoint(_THIRDS):
        thirds = bins.matrix(_THIRDS)
        height = (thirds[1:-1] - np.maximum(thirds[:-2], thirds[2:])).round(_DECIMALS)
        tones = height >= rules.tonal_db
        tonal = np.where(np.isnan(height).all(axis=0), tonal, tones.any(axis=0))
    return Traits(
        constant=np.where(np.isnan(spread), terms.constant, spread <= rules.constant_db),
        tonal=tonal,
        impulsive=np.where(np.isnan(impulse), terms.impulsive, impulse >= rules.impulsive_db),
        tones=tones,
    )
