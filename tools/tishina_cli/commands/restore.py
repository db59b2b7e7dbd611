"""tishina restore."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tishina.text import Text
from tishina_cli.options import FILE, chosen_lang, json_option, lang_option
from tishina_cli.output import note, print_json, print_table, progress, say
from tishina_cli.server_data import print_manifest, server_options

if TYPE_CHECKING:
    from tishina_server.backup.credentials import CredentialKind, Credentials

_QUESTIONS: dict["CredentialKind", Text] = {
    "tokens": Text("Revoke these tokens?", "Отозвать эти токены?"),
    "users": Text(
        "Disable these users until an admin gives each a new password?",
        "Отключить этих пользователей, пока администратор не задаст им новые пароли?",
    ),
    "nodes": Text(
        "Revoke the nodes' passwords? Until it has a new one, a node cannot send what is missing",
        "Отозвать пароли постов? Без нового пароля пост не сможет дослать недостающие данные",
    ),
}
_LOST = Text(
    "History, statements and protocols made after the backup are lost. Verdicts since each node's last second"
    " in it are provisional until the node has sent what is missing."
    " All sessions and sign-in links have ended.",
    "История, заявления и протоколы, появившиеся после создания копии, утрачены. Заключения после последней"
    " секунды поста в копии предварительны, пока он не дошлёт недостающее."
    " Все сеансы и ссылки для входа закрыты.",
)
_STILL_WORK = Text(
    "The credentials that were not revoked work again, even those revoked after the backup. Check them on the"
    " pages, or restore into another new folder with --revoke.",
    "Неотозванные учётные данные снова действуют, даже если их отозвали после создания копии. Проверьте их"
    " на страницах сервера или повторите восстановление в новую папку с --revoke.",
)


@click.command("restore")
@click.argument("file", type=FILE)
@server_options
@click.option(
    "--revoke",
    type=click.Choice(list(_QUESTIONS)),
    multiple=True,
    help="Revoke these credentials of the backup; may be repeated. Without it, a terminal asks.",
)
@json_option
@lang_option
def command(
    file: Path,
    config_path: Path | None,
    data: Path | None,
    revoke: tuple["CredentialKind", ...],
    as_json: bool,
) -> None:
    """Fill a new, stopped server from a backup. Its databases may be of another sort than the old one's."""
    import msgspec

    from tishina_server.backup.archive import restore_backup
    from tishina_server.backup.credentials import revoke_all, working_credentials
    from tishina_server.runtime.config import load_config
    from tishina_server.services import Services, plain_failures

    config = load_config(config_path, data=data)
    with progress(Text("Restoring", "Восстановление"), 1) as done:
        manifest = restore_backup(config, file, done)
    with Services.open(config) as services, plain_failures():
        with services.sessions() as db:
            back = working_credentials(db)
        present = [kind for kind in _QUESTIONS if getattr(back, kind)]
        if not as_json:
            heading = Text(f"Restored into {config.data}", f"Данные восстановлены в {config.data}")
            print_manifest(heading, manifest, as_json=False)
            _print_credentials(back)
        note(_LOST)
        chosen = [kind for kind in present if kind in revoke]
        if not revoke and not as_json and sys.stdin.isatty() and sys.stdout.isatty():
            chosen = [kind for kind in present if click.confirm(_QUESTIONS[kind].to(chosen_lang()))]
        with services.sessions.begin() as db:
            revoke_all(db, chosen)
    if as_json:
        print_json(
            {**msgspec.to_builtins(manifest), "credentials": msgspec.to_builtins(back), "revoked": chosen}
        )
    elif chosen:
        say(Text(f"Revoked: {', '.join(chosen)}", f"Отозваны: {', '.join(chosen)}"))
    if chosen != present:
        note(_STILL_WORK)


def _print_credentials(back: "Credentials") -> None:
    every = Text("all", "все")
    holders = [(Text("token", "токен"), one.name, one) for one in back.tokens]
    holders += [(Text("user", "пользователь"), one.id, one) for one in back.users]
    rows: list[list[Text | str]] = [
        [
            kind,
            name,
            one.role,
            every if one.sites is None else ", ".join(one.sites),
            f"{one.expires:%Y-%m-%d}" if one.expires else "",
        ]
        for kind, name, one in holders
    ]
    rows += [[Text("node", "пост"), node, "", "", ""] for node in back.nodes]
    if rows:
        headings: list[Text | str] = [
            "",
            Text("Name", "Имя"),
            Text("Role", "Роль"),
            Text("Sites", "Объекты"),
            Text("Until", "До"),
        ]
        print_table(
            headings, rows, title=Text("Credentials that came back", "Восстановленные учётные данные")
        )
