"""Chooses the keys and links that a seal holds."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from sqlalchemy import select
from sqlalchemy.orm import Session

from tishina.evidence.seal import SealedLink
from tishina.series import Span
from tishina.signing.chain import Head, fingerprint
from tishina_server.chains.keys import node_keys
from tishina_server.chains.links import heads, stretches
from tishina_server.registry.tables.places import Deployment, Node


def site_keys(db: Session, site_id: str) -> dict[str, list[str]]:
    """Return the fingerprints of each node that signs, oldest first."""
    keys = {node_id: node_keys(db, node_id) for node_id in _nodes(db, site_id)}
    return {node_id: [fingerprint(one.public_key) for one in own] for node_id, own in keys.items() if own}


def new_links(
    db: Session, site_id: str, periods: Mapping[str, Sequence[Span]], sealed: Collection[SealedLink]
) -> list[SealedLink]:
    """Return the chains' heads, and the links that end `periods`, but those already `sealed`.

    A bundle has only the links of its own periods, so a head alone would not reach them.
    """
    spans: dict[str | None, list[Span]] = defaultdict(list)
    for deployment in db.scalars(select(Deployment).where(Deployment.point_id.in_(periods))):
        for node_id in {deployment.node_id, deployment.weather_node_id}:
            spans[node_id] += filter(None, map(deployment.span.overlap, periods[deployment.point_id]))
    links, known = {}, {link.hash for link in sealed}
    for node_id in _nodes(db, site_id):
        for chain in heads(db, node_id):
            if chain.head.hash.hex() not in known:
                links[chain.head.hash.hex()] = _sealed(node_id, chain.key, chain.head, None)
                if chain.span:
                    spans[node_id].append(Span(chain.span.end_ms - 1, chain.span.end_ms))
        links |= {link.hash: link for span in spans[node_id] for link in _last_links(db, node_id, span)}
    return [link for link in links.values() if link not in sealed]


def _last_links(db: Session, node_id: str, span: Span) -> Iterator[SealedLink]:
    """Return the last link that has rows in `span` of each unbroken stretch."""
    found = {
        head: link
        for stretch in stretches(db, node_id, span)
        if stretch.holds()
        for link, head in zip(stretch.links, stretch.heads, strict=True)
    }
    reached = None  # the link that a later one, already chosen, leads back to
    for head, link in sorted(found.items(), key=lambda item: item[0], reverse=True):
        if head != reached and any(rows.span.overlap(span) for rows in link.rows):
            times = [time_ms for rows in link.rows for time_ms in rows.span]
            yield _sealed(node_id, link.key, head, (min(times), max(times)))
            reached = head
        if head == reached:
            reached = link.previous if link.seq else None


def _sealed(node_id: str, key: bytes, head: Head, span: tuple[int, int] | None) -> SealedLink:
    return SealedLink(node_id, fingerprint(key), head.chain, head.seq, head.hash.hex(), span)


def _nodes(db: Session, site_id: str) -> Sequence[str]:
    return db.scalars(select(Node.id).filter_by(site_id=site_id).order_by(Node.id)).all()
