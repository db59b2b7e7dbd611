"""All that a verdict depends on besides the levels, as one value."""

from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self

from tishina.compliance.rules import Area, RuleSet
from tishina.compliance.terms import NO_CIRCUMSTANCES, Circumstances, Terms
from tishina.series import Series, Span


@dataclass(frozen=True, kw_only=True)
class Setup:
    """How a point is judged, on which clock, and what happened while it was measured.

    `LogSetup` and the server's `PointSetup` add where the levels and the weather come from. Time from
    `until_ms`, a whole minute, has not yet come, so no verdict counts it.
    """

    tz: tzinfo
    terms: Terms
    rules: RuleSet
    circumstances: Circumstances = NO_CIRCUMSTANCES
    until_ms: int | None = None

    def past(self, rows: Series) -> Series:
        """Return the rows, or the minutes of a roll-up, whose time has come."""
        return rows if self.until_ms is None else rows.within(Span(0, self.until_ms))

    @property
    def area(self) -> Area:
        """What the rules say of this kind of place."""
        return self.rules.area(self.terms.area)

    def during(self, span: Span) -> Self:
        """Return the setup with only the circumstances that touch `span`."""
        return replace(self, circumstances=self.circumstances.during(span))

    def under(self, rules: RuleSet) -> Self:
        """Return the setup as it would be under another rule set."""
        self.terms.check(rules)
        return replace(self, rules=rules)
