"""The node's private key, in a file that `openssl pkey` reads."""

from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tishina.errors import InputError
from tishina.text import Text
from tishina_edge.data_folder import write_atomically

_LONGEST_BYTES = 4096
_DAMAGED = Text(
    "is damaged; restore it, or delete it to have a new key made, which the server will report",
    "повреждён; восстановите его или удалите, чтобы создать новый ключ, о котором сервер сообщит",
)


def node_key(path: Path) -> Ed25519PrivateKey:
    """Return the key in `path`, having made it if there is no such file. Never replace one."""
    try:
        if not path.exists() and not path.is_symlink():
            write_atomically(path, _pem(Ed25519PrivateKey.generate()))
        with path.open("rb") as file:
            content = file.read(_LONGEST_BYTES)
    except OSError as error:
        cause = Text(
            f"cannot be read or written ({error.strerror})", f"не читается или не пишется ({error.strerror})"
        )
        raise InputError(cause, source=path) from None
    try:
        key = serialization.load_pem_private_key(content, password=None)
    except (TypeError, ValueError, UnsupportedAlgorithm):
        raise InputError(_DAMAGED, source=path) from None
    if not isinstance(key, Ed25519PrivateKey) or content.split() != _pem(key).split():
        raise InputError(_DAMAGED, source=path)
    return key


def _pem(key: Ed25519PrivateKey) -> bytes:
    """Any 32 bytes are a private key, so only the public half beside it shows that one has changed."""
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return private + key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
