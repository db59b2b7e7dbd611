"""What a node's links prove, and the time of which they cannot say that nothing is left out.

A stretch is consecutive links of one chain that end with a good signature, which proves them all.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from tishina import wire
from tishina.quantities import QUANTITIES, Kind
from tishina.series import MINUTE_MS, SECOND_MS, Span, merged
from tishina.signing.chain import PENDING, STOP, Check, Gap, Head, Link, Rows, gaps_in, signature_holds
from tishina.signing.rows import Runs
from tishina.signing.spans import FOREVER

MOST_BETWEEN_SIGNATURES = 50_000
# A node sends each kind in batches of its own, of up to ten minutes, so one kind can lag behind another.
LAG_MS = 15 * MINUTE_MS

_CLOCKS = ("noise", "weather", "vibration")  # the first that a stretch has tells how far it has got
_REPORT = "report"
_RUNS_AT_A_TIME = 10_000
_MOST_OVERLAPS = 128


class HashedLink(NamedTuple):
    """A link, its hash as recomputed, and its signature if that was kept."""

    link: Link
    hash: bytes
    signature: bytes | None = None


@dataclass
class Stretch:
    """Consecutive links from `first_seq` to `last`. Its first follows `previous`."""

    key: bytes
    first_seq: int
    previous: Head | None
    last: Head
    stopped: bool = False
    _starts_ms: dict[str, int] = field(default_factory=dict)
    _ends_ms: dict[str, int] = field(default_factory=dict)
    _waiting_ms: dict[str, int] = field(default_factory=dict)

    def add(self, link: Link) -> None:
        """Take in the times of the next link."""
        ends_ms: dict[str, int] = {}
        for kind, start_s, step_s, length, _ in link.rows:
            self._starts_ms.setdefault(kind, start_s * SECOND_MS)
            ends_ms[kind] = (start_s + step_s * length) * SECOND_MS
        if link.checks or link.faults:
            times_ms = [*(one.time_s * SECOND_MS for one in link.checks), *(f.end_ms for f in link.faults)]
            ends_ms[_REPORT] = max(times_ms)
            self._starts_ms.setdefault(_REPORT, ends_ms[_REPORT])
        self._waiting_ms.update(ends_ms)
        settled = PENDING not in link.notes
        if settled:
            self._ends_ms.update(self._waiting_ms)
        self.stopped = settled and STOP in link.notes

    @property
    def start_ms(self) -> int | None:
        """The time before which all that earlier links speak of lies; None if it has no times."""
        # A report can be signed long after its time, so it counts only where there is nothing better.
        kinds = [kind for kind in _CLOCKS if kind in self._starts_ms] or self._starts_ms
        return min((self._starts_ms[kind] + self._lag_ms(kind) for kind in kinds), default=None)

    @property
    def end_ms(self) -> int | None:
        """The time after which all that later links speak of lies. A `pending` link does not move it."""
        return max((ms - self._lag_ms(kind) for kind, ms in self._ends_ms.items()), default=None)

    def _lag_ms(self, kind: str) -> int:
        return 0 if kind == next((clock for clock in _CLOCKS if clock in self._starts_ms), None) else LAG_MS


class Unproven(NamedTuple):
    """Links that no good signature covers. `span` is the time of their rows, if they have any."""

    chain: str
    first_seq: int
    last_seq: int
    span: Span | None
    bad_signature: bool


@dataclass
class Proof:
    """All that some links prove. `keys` gives the time of the rows that each public key signed."""

    stretches: list[Stretch] = field(default_factory=list)
    runs: dict[Kind, Runs] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    faults: list[Span] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    keys: dict[bytes, list[Span]] = field(default_factory=dict)
    unproven: list[Unproven] = field(default_factory=list)


class Prover:
    """Takes one node's links, chain by chain and in order of seq, and keeps little of each."""

    def __init__(self) -> None:
        self._proof = Proof()
        self._waiting: list[HashedLink] = []
        self._rows: list[Rows] = []
        self._runs: dict[Kind, list[Runs]] = defaultdict(list)

    @property
    def pieces(self) -> int:
        """How many stretches, reports and runs of unproven links there are so far."""
        proof = self._proof
        reports = len(proof.checks) + len(proof.faults) + len(proof.gaps)
        return len(proof.stretches) + len(proof.unproven) + reports

    def add(self, hashed: HashedLink) -> list[HashedLink]:
        """Take the next link. Return the links that its signature has just proved."""
        link, waiting = hashed.link, self._waiting
        if waiting and not (_follows(link, waiting[-1]) and len(waiting) < MOST_BETWEEN_SIGNATURES):
            self._give_up()
        self._waiting.append(hashed)
        if hashed.signature is None:
            return []
        if not signature_holds(link.key, hashed.hash, hashed.signature):
            self._give_up(bad_signature=True)
            return []
        proved, self._waiting = self._waiting, []
        self._accept(proved)
        return proved

    def finish(self) -> Proof:
        """Return what the links prove."""
        if self._waiting:
            self._give_up()
        self._pack()
        self._proof.runs = {kind: Runs.join(self._runs[kind]) for kind in QUANTITIES}
        return self._proof

    def _accept(self, proved: list[HashedLink]) -> None:
        proof, first, last = self._proof, proved[0].link, proved[-1]
        head = Head(first.chain, last.link.seq, last.hash)
        stretch = proof.stretches[-1] if proof.stretches else None
        if not (stretch and first.seq and (stretch.key, stretch.last) == (first.key, first.previous)):
            self._pack()
            proof.stretches.append(stretch := Stretch(first.key, first.seq, first.previous, head))
        stretch.last = head
        for link, _, _ in proved:
            stretch.add(link)
            self._rows += link.rows
            proof.checks += link.checks
            proof.faults += link.faults
            if link.notes:
                proof.gaps += gaps_in(link.notes)
        if len(self._rows) >= _RUNS_AT_A_TIME:
            self._pack()

    def _pack(self) -> None:
        """Turn the latest stretch's new statements into columns, which take a fifth of the room."""
        possible = [rows for rows in self._rows if _possible(rows)]
        for kind in QUANTITIES:
            self._runs[kind].append(runs := Runs.of(kind, possible))
            if self._proof.stretches:
                key = self._proof.stretches[-1].key
                self._proof.keys[key] = merged([*self._proof.keys.get(key, ()), *runs.spans()])
        self._rows = []

    def _give_up(self, *, bad_signature: bool = False) -> None:
        links, self._waiting = [hashed.link for hashed in self._waiting], []
        spans = merged(rows.span for link in links for rows in link.rows if _possible(rows))
        span = Span(spans[0].start_ms, spans[-1].end_ms) if spans else None
        self._proof.unproven.append(
            Unproven(links[0].chain, links[0].seq, links[-1].seq, span, bad_signature)
        )


def prove(links: Iterable[HashedLink]) -> Proof:
    """Return what one node's links prove. They come chain by chain, in order of seq."""
    prover = Prover()
    for link in links:
        prover.add(link)
    return prover.finish()


def _follows(link: Link, before: HashedLink) -> bool:
    earlier = before.link
    return link.seq > 0 and link.key == earlier.key and link.previous == (*earlier[2:4], before.hash)


def _possible(rows: Rows) -> bool:
    """No message can carry any other run, and its times might overflow."""
    return 0 < rows.step_s <= 3600 and 0 < rows.length <= wire.MAX_ROWS and rows.start_s <= wire.LATEST_S


class Hole(NamedTuple):
    """Time for which links may be absent. An end that is not known is that of `FOREVER`.

    In a `break`, a signed link names one that is absent, and `first_seq` to `last_seq` of `chain` are
    wanted. An `open` chain has no `stop` and none follows it: it may go on from `first_seq`.
    """

    code: Literal["break", "open"]
    span: Span
    chain: str
    first_seq: int
    last_seq: int | None = None


def holes(stretches: Sequence[Stretch]) -> list[Hole]:
    """Return the breaks and open ends among one node's stretches, in order of time."""
    of_chain: dict[tuple[bytes, str], list[int]] = defaultdict(list)
    for index in sorted(range(len(stretches)), key=lambda n: stretches[n].last.seq):
        of_chain[stretches[index].key, stretches[index].last.chain].append(index)

    parents: dict[int, int] = {}  # the stretch that holds the link that each follows
    before_break: dict[int, int | None] = {}  # or else the last one of that link's chain
    for index, stretch in enumerate(stretches):
        if wanted := stretch.previous:
            own = of_chain.get((stretch.key, wanted.chain), [])
            place = bisect_left(own, wanted.seq, key=lambda n: stretches[n].last.seq)
            # Links that were sent again can make stretches overlap.
            holder = next(
                (n for n in own[place : place + _MOST_OVERLAPS] if _holds(stretches[n], wanted)), None
            )
            if holder is not None:
                parents[index] = holder
            else:
                before_break[index] = own[place - 1] if place else None
    starts_ms, ends_ms = _reaches(stretches, parents)

    found = []
    known_ends_ms = sorted(ends_ms)
    for index, before in before_break.items():
        wanted, until_ms = stretches[index].previous, starts_ms[index]
        assert wanted
        if before is None:
            place = bisect_left(known_ends_ms, until_ms + (ends_ms[index] > until_ms))  # never its own
            since_ms, first_seq = known_ends_ms[place - 1] if place else FOREVER.start_ms, 0
        else:
            since_ms, first_seq = ends_ms[before], stretches[before].last.seq + 1
        # A link with no rows, such as a check, leaves no room between its neighbours.
        span = Span(min(since_ms, until_ms - SECOND_MS), max(since_ms, until_ms))
        found.append(Hole("break", span, wanted.chain, first_seq, wanted.seq))

    continued = {*parents.values(), *before_break.values()}
    break_starts_ms = {hole.span.start_ms for hole in found}
    reaches = merged(Span(*ends) for ends in zip(starts_ms, ends_ms, strict=True) if ends[0] < ends[1])
    for index, stretch in enumerate(stretches):
        since_ms = ends_ms[index]
        if stretch.stopped or index in continued or since_ms in break_starts_ms:
            continue
        place = bisect_left(reaches, since_ms + 1, key=lambda span: span.end_ms)
        until_ms = reaches[place].start_ms if place < len(reaches) else FOREVER.end_ms
        if since_ms < until_ms:
            found.append(Hole("open", Span(since_ms, until_ms), stretch.last.chain, stretch.last.seq + 1))
    return sorted(found, key=lambda hole: hole.span)


def _holds(stretch: Stretch, link: Head) -> bool:
    """After a power cut a node may follow a link before its last, of which no hash is kept here."""
    return stretch.last == link or stretch.first_seq <= link.seq < stretch.last.seq


def _reaches(stretches: Sequence[Stretch], parents: dict[int, int]) -> tuple[list[int], list[int]]:
    """Return each stretch's start and end. One with no times takes those of the stretches next to it."""
    children = {parent: child for child, parent in parents.items()}

    def spread(own: list[int | None], neighbours: dict[int, int], unknown_ms: int) -> list[int]:
        for first in range(len(own)):
            path: set[int] = set()
            index: int | None = first
            while index is not None and own[index] is None and index not in path:
                path.add(index)
                index = neighbours.get(index)
            found_ms = None if index is None else own[index]
            for each in path:
                own[each] = unknown_ms if found_ms is None else found_ms
        return [unknown_ms if ms is None else ms for ms in own]

    return (
        spread([stretch.start_ms for stretch in stretches], children, FOREVER.end_ms),
        spread([stretch.end_ms for stretch in stretches], parents, FOREVER.start_ms),
    )
