"""Ways to tamper with the bundle of `eventful_night`, with what each must be found as, and where."""

import csv
import io
import json
from collections.abc import Callable
from typing import NamedTuple

from tests.server.evidence.bundles import HOUR, MAST, NODE, at, noise, span
from tishina.signing.chain import Link, Rows

NOISE, LINKS, WEATHER = f"{NODE}/noise.csv", f"{NODE}/links.jsonl", f"{MAST}/weather.csv"
LOUD = 4 * HOUR + 45  # a second of the loud hour, in the run from 03:00:30 to 03:01:30


class Tampering(NamedTuple):
    """`codes` are all that is found, but that `verdict` may come with them. `place` is in some problem."""

    name: str
    edit: Callable[[dict], object]
    codes: set[str]
    place: str


def table(change, name=NOISE, **dialect):
    """Edit a CSV with the csv module. `change` gets its rows as dictionaries, and may return others."""

    def edit(files):
        rows = list(csv.DictReader(io.StringIO(files[name])))
        rows = change(rows) or rows
        writer = csv.DictWriter(out := io.StringIO(), list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)
        files[name] = out.getvalue()

    return edit


def cell(column, change, second=LOUD, name=NOISE):
    def one(rows):
        row = next(row for row in rows if row["time"] == at(second))
        row[column] = change(row[column])

    return table(one, name)


def around(change):
    """Put what `change` makes of the row of `LOUD` and the next in their place."""

    def some(rows):
        index = next(n for n, row in enumerate(rows) if row["time"] == at(LOUD))
        rows[index : index + 2] = change(*rows[index : index + 2])

    return table(some)


def only(start_s, end_s, name=NOISE):
    return table(lambda rows: [row for row in rows if at(start_s) <= row["time"] < at(end_s)], name)


def lines(name, change):
    """Edit a file of JSON lines. `change` gets their objects, and may return others."""

    def edit(files):
        objects = [json.loads(line) for line in files[name].splitlines()]
        changed = change(objects)
        files[name] = "".join(json.dumps(one) + "\n" for one in (objects if changed is None else changed))

    return edit


def manifest(change):
    def edit(files):
        change(document := json.loads(files["manifest.json"]))
        files["manifest.json"] = json.dumps(document)

    return edit


def both(*edits):
    def edit(files):
        for each in edits:
            each(files)

    return edit


def removed(prefix, *, quietly=False):
    """Remove files; `quietly` from the manifest's list too."""

    def edit(files):
        for name in [name for name in files if name.startswith(prefix)]:
            del files[name]
            if quietly:
                manifest(lambda document, name=name: document["files"].remove(name))(files)

    return edit


def replaced(name, old, new):
    def edit(files):
        assert old in files[name]
        files[name] = files[name].replace(old, new)

    return edit


def of_chain(number, links):
    """The links of the node's first chain, up to 01:00, or of its second."""
    chains = list(dict.fromkeys(Link.from_text(link["text"]).chain for link in links))
    return [link for link in links if Link.from_text(link["text"]).chain == chains[number]]


def cut_to_chain(number, start_s, end_s):
    return both(
        lines(LINKS, lambda links: of_chain(number, links)),
        only(start_s, end_s),
        only(start_s, end_s, f"{NODE}/weather.csv"),
    )


def cut_after_a_signature(files):
    """The second chain's first block of 128 links ends at 03:08:30."""
    lines(LINKS, lambda links: of_chain(0, links) + of_chain(1, links)[:128])(files)
    for name in (NOISE, f"{NODE}/weather.csv"):
        only(-HOUR, 2 * HOUR + 30 + 128 * 60, name)(files)
    removed(f"{NODE}/noise-outside", quietly=True)(files)
    removed(f"{NODE}/weather-outside", quietly=True)(files)
    manifest(lambda document: document["nodes"][NODE]["checks"].pop())(files)


def redigested(files):
    """Take 9 dB off a run, and put the new digest in its link."""
    start_s, flags = 4 * HOUR + 30, {"wind_speed": 0.5, "raining": 0.0}
    was, now = (noise(start_s, start_s + 60, db) for db in (0, -9))
    was, now = (x.with_columns({name: x.flags + value for name, value in flags.items()}) for x in (was, now))
    replaced(LINKS, Rows.of("noise", was).digest.hex(), Rows.of("noise", now).digest.hex())(files)

    def lower(rows):
        for row in (row for row in rows if at(start_s) <= row["time"] < at(start_s + 60)):
            row.update({name: f"{float(row[name]) - 9:.1f}" for name in ("LAeq", "LASmax")})

    table(lower)(files)


def node(change):
    return manifest(lambda document: change(document["nodes"][NODE]))


def night(name, change):
    return lines(name, lambda periods: change(periods[1]) and None)


RUN = "2026-01-16 03:00:30 – 03:01:30"
TAMPERINGS = [
    Tampering("a value", cell("LAeq", lambda db: f"{float(db) - 0.1:.1f}"), {"changed"}, RUN),
    Tampering("a finer value", cell("LAeq", lambda db: db + "4"), {"changed"}, RUN),
    Tampering("a maximum", cell("LASmax", lambda _: "40.0"), {"changed"}, RUN),
    Tampering("an emptied cell", cell("LASmax", lambda _: ""), {"changed"}, RUN),
    Tampering("flags", cell("flags", lambda _: "1"), {"changed"}, RUN),
    Tampering("a row's length", cell("duration_s", lambda _: "0.5"), {"missing"}, "03:00:45"),
    Tampering("a deleted row", around(lambda _, b: [b]), {"missing"}, "03:00:45 – 03:00:46"),
    Tampering("a repeated row", around(lambda a, b: [a, a, b]), {"order"}, "03:00:45"),
    Tampering("swapped rows", around(lambda a, b: [b, a]), {"order"}, "03:00:45"),
    Tampering(
        "swapped values",
        around(lambda a, b: [{**b, "time": a["time"]}, {**a, "time": b["time"]}]),
        {"changed"},
        RUN,
    ),
    Tampering(
        "a row added while the node was off",
        table(lambda rows: sorted([*rows, {**rows[0], "time": at(2 * HOUR + 9)}], key=lambda r: r["time"])),
        {"unsigned"},
        "01:00:09 – 01:00:10",
    ),
    Tampering(
        "a row added after the end",
        table(lambda rows: [*rows, {**rows[0], "time": at(30 * HOUR)}]),
        {"left_out"},
        "2026-01-17 05:00:00",
    ),
    Tampering(
        "an emptied column",
        table(lambda rows: [{**row, "LASmax": ""} for row in rows]),
        {"changed", "column"},
        "LASmax",
    ),
    Tampering(
        "an added column",
        table(lambda rows: [{**row, "LCeq": "50.0"} for row in rows]),
        {"changed"},
        NOISE,
    ),
    Tampering(
        "a strange column", table(lambda rows: [{**x, "pause": "1"} for x in rows]), {"column"}, "pause"
    ),
    Tampering("the start's rows", only(HOUR, 9 * HOUR), {"missing"}, "22:49:30 – 2026-01-16 00:00:00"),
    Tampering("the end's rows", only(-HOUR, 4 * HOUR), {"missing"}, "03:00:00 – 07:00:00"),
    Tampering(
        "the start with its links",
        both(
            cut_to_chain(1, 2 * HOUR, 9 * HOUR), node(lambda x: x.update(faults=[], checks=x["checks"][1:]))
        ),
        {"break", "terms"},
        "01:00:30",
    ),
    Tampering("the end with its links", cut_after_a_signature, {"open_end", "terms"}, "03:08:30 – 07:00:00"),
    Tampering(
        "the rest of the last run",
        removed(f"{NODE}/noise-outside", quietly=True),
        {"missing"},
        "07:00:00 – 07:00:30",
    ),
    Tampering(
        "a link of the middle",
        lines(LINKS, lambda links: links[:200] + links[201:]),
        {"signature", "break", "unsigned"},
        LINKS,
    ),
    Tampering("a run with its digest", redigested, {"signature", "break", "unsigned"}, LINKS),
    Tampering(
        "stripped signatures",
        lines(LINKS, lambda links: [{"text": link["text"]} for link in links]),
        {"signature", "unsigned", "left_out", "check", "fault"},
        "cannot be checked",
    ),
    Tampering(
        "stripped links",
        removed(LINKS, quietly=True),
        {"unsigned", "left_out", "check", "fault"},
        "cannot be checked",
    ),
    Tampering("a removed file of rows", removed(NOISE), {"file_missing", "missing", "no_rows"}, NOISE),
    Tampering("a removed history", removed("history"), {"file_missing", "history"}, "history.jsonl"),
    Tampering("a removed mast", removed(f"{MAST}/", quietly=True), {"no_links"}, MAST),
    Tampering(
        "a mast that the manifest leaves out",
        manifest(lambda x: (x["deployments"][0].update(mast=None), x["nodes"].pop(MAST))),
        {"file_extra"},
        WEATHER,
    ),
    Tampering(
        "a mast that is listed and not used",
        manifest(lambda x: x["deployments"][0].update(mast=None)),
        {"left_out"},
        WEATHER,
    ),
    Tampering(
        "another node's rows and links",
        lambda files: files.update(
            {f"{NODE}/weather.csv": files[WEATHER], LINKS: files[f"{MAST}/links.jsonl"]}
        ),
        {"signature", "unsigned", "left_out", "check", "fault"},
        f"another node, {MAST}",
    ),
    Tampering("invented rain", cell("raining", lambda _: "1", name=WEATHER), {"changed"}, WEATHER),
    Tampering(
        "an invented fault",
        node(lambda x: x["faults"].append(span(4 * HOUR, 5 * HOUR))),
        {"fault"},
        "03:00:00 – 04:00:00",
    ),
    Tampering("a removed fault", node(lambda x: x.update(faults=[])), {"fault"}, "00:00:00 – 00:05:00"),
    Tampering("a removed check", node(lambda x: x["checks"].pop()), {"check", "terms"}, "07:11:40"),
    Tampering(
        "an edited check",
        node(lambda x: x["checks"][1].update(reading_db=99.0)),
        {"check", "terms"},
        "07:11:40",
    ),
    Tampering(
        "a signed check passed off as typed",
        node(lambda x: x["checks"][1].update(entered=["ivanov", 1])),
        {"check"},
        "07:11:40",
    ),
    Tampering("an edited history", replaced("history.jsonl", "A car alarm", "A siren"), {"history"}, "Line"),
    Tampering("a shortened history", lines("history.jsonl", lambda x: x[:-1]), {"history"}, "history.jsonl"),
    Tampering("looser rules", replaced("rules/ru-2007.toml", "LAeq = 45", "LAeq = 65"), {"rules"}, "ru-2007"),
    Tampering(
        "a deployment cut short",
        manifest(lambda x: x["deployments"][0]["span"].__setitem__(1, span(0, 4 * HOUR).end_ms)),
        {"left_out", "terms"},
        "03:00:00 – 07:00:00",
    ),
    Tampering(
        "a span cut short",
        manifest(lambda x: x["span"].__setitem__(1, span(0, 4 * HOUR).end_ms)),
        {"left_out", "terms"},
        "03:00:00 – 07:00:00",
    ),
    Tampering(
        "an early date of making",
        both(
            manifest(lambda x: x.update(made_ms=span(0, 4 * HOUR).end_ms)),
            lines("periods.jsonl", lambda both: [{**x, "until_ms": span(0, 4 * HOUR).end_ms} for x in both]),
        ),
        {"ahead"},
        "03:00:00 – 07:00:00",
    ),
    Tampering(
        "a claim of retention",
        both(
            only(5 * HOUR, 9 * HOUR), manifest(lambda x: x.update(retained_from_ms=span(0, 5 * HOUR).end_ms))
        ),
        {"retention"},
        "04:00:00",
    ),
    Tampering(
        "the verdict", night("verdicts.jsonl", lambda x: x.update(verdict="compliant")), {"verdict"}, "night"
    ),
    Tampering("the level", night("verdicts.jsonl", lambda x: x.update(LAeq=44.0)), {"verdict"}, "LAeq"),
    Tampering(
        "a hidden change", night("verdicts.jsonl", lambda x: x.update(history=[])), {"verdict"}, "history"
    ),
    Tampering(
        "an exclusion in the records alone",
        night("periods.jsonl", lambda x: x["circumstances"]["exclusions"][0].update(span=span(0, 5 * HOUR))),
        {"verdict"},
        'usable_s ("27270.0", not "10200.0")',
    ),
    Tampering(
        "another place's limits",
        manifest(lambda x: x["terms"][0]["terms"].update(own_equipment=True)),
        {"verdict"},
        "limit",
    ),
]
