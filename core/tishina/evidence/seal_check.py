"""Holds a bundle against its site's seals, and against the one that an inspector kept."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

from tishina.compliance.history import NO_DIGEST, chained
from tishina.errors import InputError
from tishina.evidence.seal import Seal, SealedLink, SealedResult, Statement
from tishina.evidence.seal_coverage import coverage, period_text, result_text, span_text
from tishina.evidence.seal_held import Finding, Held, HeldLink, PeriodKey, SealCheck
from tishina.evidence.seal_results import accounted_for
from tishina.evidence.seal_stamp import Stamp, read_roots, read_stamp
from tishina.phrases import listed, phrase
from tishina.series import Span
from tishina.text import Text
from tishina.times import from_ms

__all__ = ["Finding", "Held", "HeldLink", "SealCheck", "check_seals"]

_UNKNOWN = Text(
    "The bundle does not know the given seal. Check it for a slip, and that it is this site's and older than"
    " the bundle. If so, the server's records have been rebuilt or restored since the seal was sent",
    "В архиве нет указанной пломбы. Проверьте, нет ли в ней опечатки, относится ли она к этому объекту и"
    " поставлена ли раньше выгрузки архива. Если всё верно, записи сервера после отправки пломбы пересозданы"
    " или восстановлены из копии",
)
_NONE_KEPT = Text(
    "No kept seal was given, so nothing here shows that the plant has not rebuilt all its records",
    "Сохранённая пломба не указана, поэтому ничто не доказывает, что предприятие не пересоздало все записи",
)


def check_seals(
    seals: Sequence[Seal], held: Held, kept: str | None = None, stamp_roots: bytes | None = None
) -> SealCheck:
    """Check a bundle against all of `seals`. Only the `kept` digest, with those before it, confirms anything.

    `stamp_roots` are the PEM certificates that the inspector trusts a time-stamp service by.
    """
    roots = read_roots(stamp_roots) if stamp_roots is not None else None
    sound = _unbroken(seals, held.site)
    statements = [seal.statement for seal in sound]
    problems = [*_history(statements, held), *_links(statements, held), *_results(statements, held)]
    if len(sound) < len(seals):
        text = phrase(
            "The chain of seals is broken at seal {n}: a seal has been removed or edited",
            "Цепочка пломб разорвана на пломбе № {n}: пломба удалена или изменена",
            n=len(sound) + 1,
        )
        problems.append(Finding("seal_chain", text))
    stamps = {}
    for number, seal in enumerate(sound, 1):
        try:
            if seal.stamp is not None:
                stamps[number] = read_stamp(seal.stamp, seal.digest, roots=roots)
        except InputError as error:
            problems.append(Finding("seal_stamp", _bad_stamp(number, error)))
    stamp_notes = list(_stamp_notes(statements, stamps, held, asked=roots is not None))

    count = next((number for number, seal in enumerate(sound, 1) if seal.digest == kept), 0)
    if not count:
        if kept and all(seal.digest != kept for seal in seals):
            problems.insert(0, Finding("seal_unknown", _UNKNOWN))
        return SealCheck(problems, stamp_notes if kept else [_NONE_KEPT, *stamp_notes])
    if not any(problem.code == "seal_key" for problem in problems):
        problems += _new_keys(statements[count - 1], held)
    if problems:
        return SealCheck(problems, stamp_notes, kept=sound[count - 1])
    covers, notes = coverage(statements[:count], held)
    return SealCheck([], [*notes, *stamp_notes], covers, sound[count - 1])


def _unbroken(seals: Sequence[Seal], site: str) -> Sequence[Seal]:
    """Return the seals from the site's first, for as long as each names the one before."""
    previous = NO_DIGEST
    for index, seal in enumerate(seals):
        said = seal.statement if seal.is_readable else None
        if said is None or (said.site, said.number, said.previous) != (site, index + 1, previous):
            return seals[:index]
        previous = seal.digest
    return seals


def _history(statements: Sequence[Statement], held: Held) -> Iterator[Finding]:
    heads = [NO_DIGEST]
    for _, document in held.history:
        heads.append(chained(heads[-1], document))
    for said in statements:
        if said.history_lines >= len(heads):
            text = phrase(
                "The history has been shortened: seal {s.number} counts {s.history_lines:d} lines,"
                " and the bundle has {n:d}",
                "История укорочена: записей в пломбе № {s.number} — {s.history_lines:d}, а в архиве — {n:d}",
                s=said,
                n=len(held.history),
            )
        elif heads[said.history_lines] != said.history:
            text = phrase(
                "The history has been rewritten since seal {s.number}",
                "История переписана после пломбы № {s.number}",
                s=said,
            )
        else:
            continue
        yield Finding("seal_history", text)
        return


def _links(statements: Sequence[Statement], held: Held) -> Iterator[Finding]:
    """Find each chain of which the bundle lacks a sealed link, or has another in its place."""
    reported = set()
    for said in statements:
        for link in said.links:
            own = held.by_place.get((link.node, link.chain, link.seq))
            agrees = own.hash == link.hash if own else not link.touches(held.nodes.get(link.node, ()))
            if not agrees and (link.node, link.chain) not in reported:
                reported.add((link.node, link.chain))
                yield _lost_link(said, link, own, held)


def _lost_link(said: Statement, link: SealedLink, own: HeldLink | None, held: Held) -> Finding:
    links = [one for one in held.links if one.node == link.node]
    instead = own or next((one for one in links if one.span and link.touches([one.span])), None)
    values = {"s": said, "x": link, "when": span_text(Span(*link.span), held.tz) if link.span else "—"}
    if instead and instead.key != link.key:
        text = phrase(
            "The chain of node {x.node} has been rebuilt under another key: seal {s.number} has {x.key}"
            " for {when}, and the bundle has {key}",
            "Цепочка поста {x.node} пересоздана с другим ключом: в пломбе № {s.number} для {when} ключ"
            " {x.key}, а в архиве — {key}",
            key=instead.key,
            **values,
        )
        return Finding("seal_key", text)
    if own or (instead and all(one.chain != link.chain for one in links)):
        text = phrase(
            "The data of node {x.node} has been signed anew since seal {s.number}, at or before {when}",
            "Данные поста {x.node} подписаны заново после пломбы № {s.number}: за {when} или раньше",
            **values,
        )
        return Finding("seal_link", text)
    text = phrase(
        "Data of node {x.node} has been cut off: seal {s.number} holds signed data for {when},"
        " which the bundle lacks",
        "Данные поста {x.node} обрезаны: в пломбе № {s.number} есть подписанные данные за {when},"
        " а в архиве их нет",
        **values,
    )
    return Finding("seal_cut", text)


def _new_keys(kept: Statement, held: Held) -> Iterator[Finding]:
    """Find a key that took a sealed one's place with nothing said in the history."""
    causes = (entry.cause for index, entry in held.entries if index >= kept.history_lines)
    told = " ".join(cause.what.en for cause in causes if cause.kind == "key")
    for node, key in sorted({(link.node, link.key) for link in held.links}):
        if (known := kept.keys.get(node)) and key not in known and key not in told:
            text = phrase(
                "Node {node} signs with the key {key}, but the seal has {known}, and the history records"
                " no new key",
                "Пост {node} подписывает ключом {key}, а в пломбе — {known}, и смены ключа в истории нет",
                node=node,
                key=key,
                known=listed(known),
            )
            yield Finding("seal_key", text)


def _results(statements: Sequence[Statement], held: Held) -> Iterator[Finding]:
    """Follow each period from seal to seal, and from the last to the bundle."""
    sealed: dict[PeriodKey, list[tuple[Statement, SealedResult]]] = {}
    for said in statements:
        for result in held.sealed_results(said):
            sealed.setdefault((result.date, result.period), []).append((said, result))
    for key, steps in sorted(sealed.items()):
        for (said, was), (_, later) in pairwise([*steps, (statements[-1], held.result(key))]):
            if not accounted_for(was, later, held.changes_since(said, key), held):
                text = phrase(
                    "{period}: seal {s.number} holds the result “{was}”. It became “{later}”, and the history"
                    " does not account for that",
                    "{period}: в пломбе № {s.number} результат «{was}». Он стал таким: «{later}», и история"
                    " этого не объясняет",
                    period=period_text(key),
                    s=said,
                    was=result_text(was),
                    later=result_text(later),
                )
                yield Finding("seal_result", text)
                break


def _bad_stamp(number: int, error: InputError) -> Text:
    return phrase(
        "The time stamp of seal {n} is not valid: {why}",
        "Метка времени пломбы № {n} недействительна: {why}",
        n=number,
        why=error.cause,
    )


def _stamp_notes(
    statements: Sequence[Statement], stamps: dict[int, Stamp], held: Held, *, asked: bool
) -> Iterator[Text]:
    """Tell of the first stamp that came after the last word of the seals on the bundle's periods."""
    silent = len(list(takewhile(lambda said: not held.sealed_results(said), reversed(statements))))
    number = next((n for n in stamps if n >= len(statements) - silent > 0), None)
    if number is None:
        if stamps or asked:
            yield Text(
                "No time stamp covers the results of this bundle",
                "Результаты архива не заверены меткой времени",
            )
        return
    stamp = stamps[number]
    checked = {
        "given": Text(
            "Its signature agrees with the certificate that you gave",
            "Её подпись соответствует указанному вами сертификату",
        ),
        "own": Text(
            "Its signature was checked only against the certificate inside it, which anyone could have made",
            "Её подпись сверена только с вложенным в неё сертификатом, который мог изготовить кто угодно",
        ),
        None: Text(
            "Its signature was not checked, for lack of the service's certificate",
            "Её подпись не проверена: нет сертификата службы",
        ),
    }
    covers, _ = coverage(statements[:number], held)
    yield phrase(
        "Seal {n}, which holds {share} of this bundle, has a time stamp of {t:%Y-%m-%d %H:%M:%S %z} from"
        " “{service}”. {checked}",
        "У пломбы № {n}, которая охватывает {share}, есть метка времени {t:%d.%m.%Y %H:%M:%S %z} от"
        " «{service}». {checked}",
        n=number,
        share=Text("all", "весь архив") if covers == "all" else Text("only part", "только часть архива"),
        t=from_ms(stamp.time_ms, held.tz),
        service=stamp.service,
        checked=checked[stamp.checked_against],
    )
