"""Puts a period's history into its verdict. The server and `verify` both do it here."""

from collections.abc import Sequence
from datetime import tzinfo

from msgspec.structs import replace

from tishina.compliance.history import Change, Standing, changed_warning, former_change
from tishina.compliance.verdict import Verdict
from tishina.compliance.vibration import VibrationVerdict


def standing_of(verdict: Verdict) -> Standing:
    """Return as much of a verdict as the history keeps."""
    nodes = tuple(sorted({origin.node for origin in verdict.origins}))
    limit, ahead = verdict.limit, any(notice.code == "ahead" for notice in verdict.notices)
    measured_s = None if ahead else round(verdict.usable_s + sum(verdict.left_out_s.values()), 3)
    return Standing(
        verdict.verdict,
        verdict.provisional,
        verdict.LAeq,
        verdict.LAmax,
        limit.LAeq,
        limit.LAmax,
        nodes,
        measured_s=measured_s,
        source_limit_LAeq=limit.source.LAeq if limit.source else None,
        source_limit_LAmax=limit.source.LAmax if limit.source else None,
        LAmax_at_least=verdict.LAmax_at_least if verdict.maximum_is_bound else None,
    )


def with_history(verdict: Verdict, history: Sequence[Change], tz: tzinfo) -> Verdict:
    """Return a freshly judged verdict with its changes, oldest first, and a warning if it is changed."""
    if not history:
        return verdict
    former = former_change(history)
    warnings = [changed_warning(former, tz), *verdict.warnings] if former else verdict.warnings
    return replace(verdict, history=tuple(history), changed=former is not None, warnings=warnings)


def without_history(verdict: Verdict) -> Verdict:
    """Undo `with_history`."""
    return replace(verdict, history=(), changed=False, warnings=verdict.warnings[verdict.changed :])


def vibration_with_history(
    verdict: VibrationVerdict, history: Sequence[Change], tz: tzinfo
) -> VibrationVerdict:
    """Return a verdict on vibration with a warning if a change to its period has altered it."""
    former = former_change([change for change in history if change.before.vibration])
    if former is None:
        return verdict
    return replace(verdict, changed=True, warnings=[changed_warning(former, tz), *verdict.warnings])
