"""tishina verify."""

import os
from pathlib import Path

import click

from tishina.text import Text
from tishina_cli.options import FILE, chosen_lang, json_option, lang_option
from tishina_cli.output import print_json, progress

_MAX_CERTIFICATE_BYTES = 1 << 20


@click.command("verify")
@click.argument("bundle", metavar="FILE.zip", type=FILE)
@click.option("--seal", metavar="SEAL", help="A seal that you kept: its digest, or the saved message.")
@click.option("--stamp-ca", type=FILE, help="The root certificate of the time-stamp service, as PEM.")
@click.option(
    "--fingerprint",
    "fingerprints",
    multiple=True,
    help="A key's fingerprint that you kept. Give one for each node and mast.",
)
@click.option("--explain", is_flag=True, help="Print the reasons for every period.")
@json_option
@lang_option
def command(
    *,
    bundle: Path,
    seal: str | None,
    stamp_ca: Path | None,
    fingerprints: tuple[str, ...],
    explain: bool,
    as_json: bool,
) -> None:
    """Check an evidence bundle offline, and judge it again.

    The exit status is 0 if it is intact, 1 if it is not, and 2 if it cannot be read at all.
    """
    from tishina.evidence.seal_input import MAX_MESSAGE_BYTES, kept_digest
    from tishina.evidence.verifying import verify_bundle
    from tishina.formats.encoding import read_bytes

    kept = None
    if seal is not None:
        saved = os.path.isfile(seal)  # noqa: PTH113, since Path raises on text too long for a name
        kept = kept_digest(read_bytes(Path(seal), max_bytes=MAX_MESSAGE_BYTES) if saved else seal)
    roots = read_bytes(stamp_ca, max_bytes=_MAX_CERTIFICATE_BYTES) if stamp_ca else None
    with progress(Text("Checking", "Проверка"), total=1) as advance:
        report = verify_bundle(
            bundle, kept_seal=kept, stamp_roots=roots, fingerprints=fingerprints, advance=advance
        )
    if as_json:
        print_json(report.to_json(chosen_lang()))
    else:
        from tishina_cli.bundle_report import print_report

        print_report(report, explain=explain)
    raise click.exceptions.Exit(0 if report.intact else 1)
