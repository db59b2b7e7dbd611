"""What commands print. Results go to standard output, and everything else to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
import msgspec

from tishina.text import Text, in_language
from tishina_cli.options import chosen_lang


def print_json(document: object) -> None:
    """Print one strict JSON document, in UTF-8 whatever the locale."""
    line = json.dumps(document, ensure_ascii=False, allow_nan=False).encode(errors="replace")
    click.echo(msgspec.json.format(line, indent=2))  # json's own indenting is several times slower


def say(message: Text | str) -> None:
    """Print a line of the result."""
    click.echo(in_language(message, chosen_lang()))


def note(message: Text | str) -> None:
    """Print a message that is not part of the result."""
    click.echo(in_language(message, chosen_lang()), err=True)


def print_table(
    headings: Sequence[Text | str], rows: Iterable[Sequence[Text | str]], *, title: Text | str = ""
) -> None:
    """Print a table. Cells are plain text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    lang = chosen_lang()
    table = Table(
        *(in_language(heading, lang) for heading in headings),
        title=in_language(title, lang) or None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
    )
    for row in rows:
        table.add_row(*(in_language(cell, lang) for cell in row))
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(
        table
    )


def cell(value: float | None, decimals: int = 1) -> str:
    """Return a number for a table, as documents print it."""
    from tishina.decibels import number_text

    return number_text(value, decimals, chosen_lang())


@contextmanager
def progress(label: Text | str, total: float) -> Iterator[Callable[[float], None]]:
    """Show a progress bar on a terminal. Call the yielded function with each amount done."""
    if not sys.stderr.isatty():
        yield lambda _amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(in_language(label, chosen_lang())), total=total)
        yield lambda amount: bar.advance(task, amount)
