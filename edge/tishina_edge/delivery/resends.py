"""Which stored links to send again, of those that the server says it lacks. No I/O."""

from collections import deque
from typing import NamedTuple

_FIRST_REST_S = 30.0
_LONGEST_REST_S = 86_400.0
_REMEMBERED = 4096


class _Links(NamedTuple):
    chain: str
    first: int
    last: int
    rest_s: float
    sent_s: float = 0.0


class Resends:
    """Links that were sent again rest four times longer each time.

    So a server that can never keep them, and goes on asking, costs little traffic.
    """

    def __init__(self) -> None:
        self._due: deque[_Links] = deque()
        self._sent: deque[_Links] = deque(maxlen=_REMEMBERED)

    def asked(self, chain: str, first: int, last: int, now_s: float) -> None:
        """Take a range of links, `last` included, that an ack asks for."""
        earlier = [
            links
            for links in self._sent
            if links.chain == chain
            and links.first <= last
            and links.last >= first
            and now_s - links.sent_s < 2 * _LONGEST_REST_S
        ]
        rest_s = min(max([_FIRST_REST_S, *(4 * links.rest_s for links in earlier)]), _LONGEST_REST_S)
        resting = [links for links in earlier if now_s - links.sent_s < links.rest_s]
        for other in sorted([*resting, *(links for links in self._due if links.chain == chain)]):
            if first <= (before := min(other.first - 1, last)):
                self._due.append(_Links(chain, first, before, rest_s))
            first = max(first, other.last + 1)
        if first <= last:
            self._due.append(_Links(chain, first, last, rest_s))

    def due(self) -> tuple[str, int, int] | None:
        """Return the next range to queue."""
        return self._due[0][:3] if self._due else None

    def queued(self, seqs: list[int], now_s: float, *, more: bool) -> None:
        """Note which links of that range were queued, in order, and whether there may be `more` of it."""
        links = self._due.popleft()
        if seqs:
            self._sent.append(links._replace(first=seqs[0], last=seqs[-1], sent_s=now_s))
        if more and seqs[-1] < links.last:
            self._due.appendleft(links._replace(first=seqs[-1] + 1))
