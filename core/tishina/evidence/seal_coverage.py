"""Says which part of a bundle a seal confirms, and which it does not."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo

from tishina.compliance.wording import PERIODS
from tishina.evidence.seal import SealedResult, Statement
from tishina.evidence.seal_held import Covers, Held, HeldLink, PeriodKey
from tishina.evidence.seal_results import same_result
from tishina.phrases import listed, phrase
from tishina.series import Span, merged
from tishina.text import Text
from tishina.times import from_ms


def coverage(statements: Sequence[Statement], held: Held) -> tuple[Covers, list[Text]]:
    """Return how much of a bundle the last of `statements` confirms, through those before it, and why."""
    last = statements[-1]
    sealed: dict[PeriodKey, tuple[Statement, SealedResult]] = {}
    for said in statements:
        for result in held.sealed_results(said):
            key = (result.date, result.period)
            # A later seal does not bury an excess that an earlier one holds.
            if key not in sealed or not _exceeded(sealed[key][1]) or _exceeded(held.result(key)):
                sealed[key] = (said, result)
    measured = [one for one in held.verdicts if one.LAeq is not None]
    fixed = _fixed_links(statements, held)
    inside = [link for link in held.links if any(_parts(link, held))]
    name = phrase(
        "Seal {n} of {t:%Y-%m-%d %H:%M}",
        "Пломба № {n} от {t:%d.%m.%Y %H:%M}",
        n=last.number,
        t=from_ms(last.made_ms, held.tz),
    )
    if not sealed and not any(link in fixed for link in inside):
        nothing = phrase(
            "{name} proves NOTHING about this bundle: it was made before these rows reached the server."
            " Use a later seal",
            "{name} НИЧЕГО не доказывает об этом архиве: она поставлена раньше, чем эти данные поступили на"
            " сервер. Возьмите более позднюю пломбу",
            name=name,
        )
        return "nothing", [nothing]

    gaps = []
    if unsealed := [period_text(key) for x in measured if (key := (x.date, x.period)) not in sealed]:
        gaps.append(
            phrase(
                "The seal does not cover the result of: {x}",
                "Пломба не охватывает результат за: {x}",
                x=listed(unsealed),
            )
        )
    gaps += _later_rows([link for link in inside if link not in fixed], held)
    if unsigned := sorted({x.node for one in measured for x in one.origins if not x.fingerprints}):
        gaps.append(
            phrase(
                "The seal does not cover the unsigned rows of {x}, only the results that they give",
                "Пломба не охватывает неподписанные данные {x}, а только результаты по ним",
                x=listed(unsigned),
            )
        )
    gaps += [
        _changed(key, said, was, held)
        for key, (said, was) in sorted(sealed.items())
        if not same_result(was.standing, held.result(key).standing)
    ]
    if gaps:
        part = phrase(
            "{name} confirms only PART of this bundle", "{name} подтверждает только ЧАСТЬ архива", name=name
        )
        return "part", [part, *gaps]
    whole = phrase(
        "{name} confirms all of this bundle's signed rows and results: they are as they were then",
        "{name} подтверждает все подписанные данные и результаты архива: с тех пор они не изменились",
        name=name,
    )
    return "all", [whole]


def period_text(key: PeriodKey) -> Text:
    """Name a period."""
    return phrase("{d:%Y-%m-%d}, {p}", "{d:%d.%m.%Y}, {p}", d=key[0], p=PERIODS[key[1]])


def result_text(result: SealedResult) -> Text:
    """Give a result in words."""
    return result.standing.text if result.standing else Text("no data", "нет данных")


def span_text(span: Span, tz: tzinfo) -> Text:
    """Give a span on the point's clock."""
    start, end = (from_ms(time_ms, tz) for time_ms in span)
    return phrase(
        "{a:%Y-%m-%d %H:%M:%S} – {b:%Y-%m-%d %H:%M:%S}",
        "{a:%d.%m.%Y %H:%M:%S} – {b:%d.%m.%Y %H:%M:%S}",
        a=start,
        b=end,
    )


def _exceeded(result: SealedResult) -> bool:
    return result.standing is not None and result.standing.verdict == "exceeded"


def _fixed_links(statements: Sequence[Statement], held: Held) -> set[HeldLink]:
    """Return the bundle's links from which an unbroken run of hashes leads to a sealed link."""
    fixed = set()
    for sealed in (link for said in statements for link in said.links):
        seq, wanted = sealed.seq, sealed.hash
        while (link := held.by_place.get((sealed.node, sealed.chain, seq))) and link not in fixed:
            if link.hash != wanted:
                break
            fixed.add(link)
            seq, wanted = seq - 1 - link.earlier, link.previous
    return fixed


def _parts(link: HeldLink, held: Held) -> Iterator[Span]:
    """Return the time of a link's rows that the bundle is about."""
    if link.span:
        yield from filter(None, (span.overlap(link.span) for span in held.nodes.get(link.node, ())))


def _later_rows(links: Sequence[HeldLink], held: Held) -> Iterator[Text]:
    for node in sorted({link.node for link in links}):
        own = [link for link in links if link.node == node]
        yield phrase(
            "The seal does not cover these rows of node {node}, signed with the key {keys}: {spans}",
            "Пломба не охватывает эти данные поста {node}, подписанные ключом {keys}: {spans}",
            node=node,
            keys=listed(sorted({link.key for link in own})),
            spans=listed(
                [span_text(x, held.tz) for x in merged(y for one in own for y in _parts(one, held))]
            ),
        )


def _changed(key: PeriodKey, said: Statement, was: SealedResult, held: Held) -> Text:
    causes = [
        phrase("{c.by}: {c.what}", "{c.by}: {c.what}", c=change.cause)
        if change.cause.by
        else change.cause.what
        for change in held.changes_since(said, key)
    ]
    return phrase(
        "{period}: seal {s.number} holds the result “{was}”, and it is now “{now}”. Since then: {causes}",
        "{period}: в пломбе № {s.number} результат «{was}», а теперь — «{now}». С тех пор: {causes}",
        period=period_text(key),
        s=said,
        was=result_text(was),
        now=result_text(held.result(key)),
        causes=listed(list(dict.fromkeys(causes))) if causes else Text("more data", "данных стало больше"),
    )
