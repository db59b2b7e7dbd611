"""Puts arriving links into their chains and blocks, in any order and any number of times."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from tishina.series import SECOND_MS, Span, extent, merged, without
from tishina.signing.chain import STOP, Head, SignedLink
from tishina_server.chains import blocks
from tishina_server.chains.keys import key_spans, new_key_spans
from tishina_server.chains.missing import missing_spans
from tishina_server.chains.ranges import less_one, seqs_without
from tishina_server.chains.recording import Found, record
from tishina_server.registry.stale import mark_nodes
from tishina_server.registry.tables.chains import Chain, LinkBlock
from tishina_server.runtime.clock import now_ms


class KeptLink(NamedTuple):
    """A link in its chain. It is `late` unless it came straight after the one before."""

    chain: Chain
    signed: SignedLink
    late: bool


class _Outlook(NamedTuple):
    """What a node's chains bring to verdicts: the time of their notices, and each key's."""

    noticed: set[Span]
    signed: dict[int, list[Span]]

    @classmethod
    def of(cls, db: Session, node_id: str) -> "_Outlook":
        keys = key_spans(db, node_id)
        noticed = {*missing_spans(db, node_id), *(span for _, span in new_key_spans(keys))}
        return cls(noticed, {key.id: [span] for key, span in keys if span})

    def changes_since(self, before: "_Outlook") -> list[Span]:
        grown = (without(spans, before.signed.get(key_id, [])) for key_id, spans in self.signed.items())
        return merged([*(self.noticed ^ before.noticed), *(span for spans in grown for span in spans)])


def keep_links(
    db: Session,
    links: Sequence[tuple[int, SignedLink]],
    *,
    newly_keyed: Collection[str],
    rekeyed: Collection[str],
) -> list[KeptLink]:
    """Store links, each given with its key's id. New ones stay unconfirmed until `confirm_links`.

    `newly_keyed` are the nodes that sign for the first time, and `rekeyed` those that have several keys.
    """
    keeper = _Keeper(db, links)
    # A link that only carries its chain on bears on no time but that of its rows, which is marked anyway.
    unusual = {
        kept.chain.node_id
        for kept in keeper.placed
        if kept.late or not (kept.chain.node_id in newly_keyed or _carries_on(kept))
    }
    before = {node: _Outlook.of(db, node) for node in {*unusual, *rekeyed}}
    with db.no_autoflush:
        forks = [kept.signed.link for kept in keeper.placed if not keeper.keep(kept)]
    for link in forks:
        span = extent(blocks.stated_spans(link)) or blocks.check_span(now_ms() // SECOND_MS)
        record(db, link.node, Found("fork", "", span))
    changed = ((node, _Outlook.of(db, node).changes_since(was)) for node, was in before.items())
    if marks := [(node, span, ()) for node, spans in changed for span in spans]:
        mark_nodes(db, marks)
    return keeper.placed


def confirm_links(db: Session, kept: Sequence[KeptLink]) -> None:
    """Note that all that these links state is now stored."""
    stored = defaultdict(set)
    for chain, signed, _ in kept:
        stored[chain].add(signed.link.seq)
    whole = []
    for chain, seqs in stored.items():
        if rest := [seq for seq in chain.unconfirmed or () if seq not in seqs]:
            chain.unconfirmed = rest
        elif chain.unconfirmed:
            whole.append(chain.id)
    if whole:  # nearly always all of them, and one statement costs a tenth of one for each
        confirming = update(Chain).where(Chain.id.in_(whole)).values(unconfirmed=None)
        db.execute(confirming, execution_options={"synchronize_session": False})


class _Keeper:
    """Has the chains and blocks that a group of links can touch, read with one query each."""

    def __init__(self, db: Session, links: Sequence[tuple[int, SignedLink]]) -> None:
        self._db, self._now_ms = db, now_ms()
        names = {signed.link.chain for _, signed in links}
        names.update(signed.link.previous.chain for _, signed in links if signed.link.previous)
        found = db.scalars(select(Chain).where(Chain.name.in_(names)))
        self._chains = {(chain.key_id, chain.name): chain for chain in found}
        for key_id, (link, _, _) in links:
            for name in (link.chain, link.previous.chain) if link.previous else (link.chain,):
                if (key_id, name) not in self._chains:
                    chain = Chain(node_id=link.node, key_id=key_id, name=name, head_seq=-1, head_hash=b"")
                    db.add(self._chains.setdefault((key_id, name), chain))
        db.flush()
        self.placed: list[KeptLink] = []
        expected: dict[int, int] = {}
        for key_id, signed in links:
            chain, seq = self._chains[key_id, signed.link.chain], signed.link.seq
            in_turn = seq == expected.get(chain.id, chain.head_seq + 1) and (seq or not signed.link.previous)
            expected[chain.id] = max(seq, expected.get(chain.id, 0) - 1, chain.head_seq) + 1
            self.placed.append(KeptLink(chain, signed, not in_turn))
        slots = {blocks.slot_of(chain.id, signed.link.seq) for chain, signed, _ in self.placed}
        self._blocks: dict[int, list[LinkBlock]] = defaultdict(list)
        for block in db.scalars(select(LinkBlock).where(LinkBlock.slot.in_(slots), ~LinkBlock.damaged)):
            self._blocks[block.slot].append(block)

    def keep(self, kept: KeptLink) -> bool:
        """Store a link unless it is held. Return False if it contradicts one that is."""
        chain, signed, _ = kept
        link = signed.link
        near = self._blocks[blocks.slot_of(chain.id, link.seq)]
        rivals = [block for block in near if block.first_seq <= link.seq <= block.last_seq]
        stated = [blocks.statements_of(link)]
        twins = [one for one in rivals if blocks.statements(one)[link.seq - one.first_seq :][:1] == stated]
        for block in twins:
            block.received_ms = self._now_ms  # its rows may be stored only now
        if not twins:
            self._pack(near, chain, signed)
            chain.unconfirmed = [*(chain.unconfirmed or ()), link.seq]
        self._note_held(chain, signed)
        if link.previous and not link.seq:
            self._note_followed(self._chains[chain.key_id, link.previous.chain], link.previous, chain)
        return bool(twins) or not any(_is_signed(block, signed) for block in rivals)

    def _pack(self, near: list[LinkBlock], chain: Chain, signed: SignedLink) -> None:
        link = signed.link
        previous = link.previous and (link.seq - 1, link.previous.hash)
        block = next((one for one in near if (one.last_seq, one.last_hash) == previous), None)
        if block:
            blocks.append_link(block, signed, self._now_ms)
        else:
            near.append(block := blocks.new_block(chain.id, signed, self._now_ms))
            self._db.add(block)
        own = (link.seq + 1, signed.head.hash)
        if following := next((one for one in near if (one.first_seq, one.previous_hash) == own), None):
            blocks.append_block(block, following)
            near.remove(following)
            (self._db.expunge if following.id is None else self._db.delete)(following)

    def _note_held(self, chain: Chain, signed: SignedLink) -> None:
        link = signed.link
        if link.seq > chain.head_seq + 1:
            self._set_missing(
                chain, seqs_without([*(chain.missing or ()), (chain.head_seq + 1, link.seq - 1)])
            )
        elif chain.missing:
            self._set_missing(chain, less_one(chain.missing, link.seq))
        if link.seq >= chain.head_seq:
            chain.head_seq, chain.head_hash = link.seq, signed.head.hash
        if STOP in link.notes:
            chain.stopped = True
        if span := extent([chain.span, *(run.span for run in link.rows)]):
            chain.start_ms, chain.end_ms = span

    def _note_followed(self, chain: Chain, named: Head, follower: Chain) -> None:
        if named.seq > chain.head_seq:
            self._set_missing(chain, seqs_without([*(chain.missing or ()), (chain.head_seq + 1, named.seq)]))
            chain.head_seq, chain.head_hash = named.seq, named.hash
        follower.follows_id = chain.id

    def _set_missing(self, chain: Chain, missing: list[list[int]]) -> None:
        if missing is not chain.missing:
            chain.missing, chain.noticed_ms = missing or None, self._now_ms


def _carries_on(kept: KeptLink) -> bool:
    chain, span = kept.chain, kept.chain.span
    if span is None or chain.missing:
        return False
    return all(
        run.span.start_ms <= span.end_ms and run.span.end_ms >= span.start_ms for run in kept.signed.link.rows
    )


def _is_signed(block: LinkBlock, like: SignedLink) -> bool:
    stretch = blocks.unpack(block, like.link.key, like.link.chain)
    return stretch is not None and stretch.holds()
