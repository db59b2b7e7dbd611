"""RFC 3161 time stamps on seals: the request, and what an answer shows."""

from typing import Literal, NamedTuple

from cryptography import x509
from rfc3161_client import (
    HashAlgorithm,
    PKIStatus,
    TimestampRequestBuilder,
    TimeStampResponse,
    VerificationError,
    VerifierBuilder,
    decode_timestamp_response,
)

from tishina.errors import InputError
from tishina.evidence.seal import Seal
from tishina.phrases import phrase
from tishina.text import Text
from tishina.times import to_ms

MAX_ANSWER_BYTES = 64 << 10

_SHA256 = "2.16.840.1.101.3.4.2.1"
_CERTIFICATES_TAG = 0xA0  # in SignedData, RFC 5652 §5.1
# What `cryptography` raises on a damaged certificate.
_UNREADABLE = (
    ValueError,
    TypeError,
    KeyError,
    x509.UnsupportedGeneralNameType,
    x509.InvalidVersion,
    x509.DuplicateExtension,
)


class Stamp(NamedTuple):
    """A time stamp, and what its signature was found to agree with: the `given` roots, its `own`, or none."""

    time_ms: int
    service: str
    checked_against: Literal["given", "own"] | None


def stamp_request(seal: Seal) -> tuple[bytes, int | None]:
    """Return a request for a stamp on the seal's digest, and its nonce. It tells the service nothing else."""
    request = TimestampRequestBuilder(seal.document.encode(), HashAlgorithm.SHA256).build()
    return request.as_bytes(), request.nonce


def read_roots(pem: bytes) -> list[x509.Certificate]:
    """Return the certificates that a time-stamp service is trusted by."""
    try:
        return x509.load_pem_x509_certificates(pem)
    except _UNREADABLE:
        raise InputError(
            Text(
                "the time-stamp service's certificate must be in PEM form",
                "сертификат службы меток времени должен быть в формате PEM",
            )
        ) from None


def read_stamp(
    answer: bytes, digest: str, *, nonce: int | None = None, roots: list[x509.Certificate] | None = None
) -> Stamp:
    """Return what a service's answer says of `digest`, or raise `InputError` if it is no stamp on it."""
    try:
        response = decode_timestamp_response(_certificates_sorted(answer))
        if response.status != PKIStatus.GRANTED:
            said = " ".join([f"{response.status}", *response.status_string])[:200]
            raise InputError(phrase("the service refused: status {x}", "служба отказала: код {x}", x=said))
        info = response.tst_info
        imprint = info.message_imprint
        if (imprint.hash_algorithm.dotted_string, imprint.message.hex()) != (_SHA256, digest):
            raise InputError(Text("it is for another digest", "она выдана на другой хеш"))
        if nonce is not None and info.nonce != nonce:
            raise InputError(Text("it answers another request", "это ответ на другой запрос"))
        own = [x509.load_der_x509_certificate(one) for one in response.signed_data.certificates]
        signers = {(one.issuer, one.serial_number) for one in response.signed_data.signer_infos}
        service = next((one.subject for one in own if (one.issuer, one.serial_number) in signers), None)
        stamp = Stamp(to_ms(info.gen_time), service.rfc4514_string()[:200] if service else "?", None)
        # With no root among its own certificates there is nothing to check the signature against.
        trusted = roots or [one for one in own if one.issuer == one.subject]
        if not trusted:
            return stamp
        _verify(response, digest, trusted)
    except InputError:
        raise
    except _UNREADABLE:
        raise InputError(Text("it is not an RFC 3161 time stamp", "это не метка времени RFC 3161")) from None
    return stamp._replace(checked_against="given" if roots else "own")


def _verify(response: TimeStampResponse, digest: str, roots: list[x509.Certificate]) -> None:
    try:
        VerifierBuilder(roots=roots).build().verify(response, bytes.fromhex(digest))
    except VerificationError:
        raise InputError(
            Text(
                "its signature does not agree with the service's certificate",
                "её подпись не соответствует сертификату службы",
            )
        ) from None


def _certificates_sorted(answer: bytes) -> bytes:
    """Put an answer's certificates in DER's order, which the library demands and OpenSSL does not keep.

    The signature does not cover them, so it still holds.
    """
    try:
        element = slice(0, len(answer))
        for index in (1, 1, 0):  # the token, its content, and the SignedData in that
            element = _children(answer, element)[index]
        holder = next(one for one in _children(answer, element) if answer[one.start] == _CERTIFICATES_TAG)
        own = _children(answer, holder)
        in_order = b"".join(sorted(answer[one] for one in own))
        return answer[: own[0].start] + in_order + answer[own[-1].stop :]
    except (IndexError, StopIteration):
        return answer


def _children(der: bytes, element: slice) -> list[slice]:
    children, start = [], _contents(der, element.start).start
    while start < element.stop:
        children.append(slice(start, _contents(der, start).stop))
        start = children[-1].stop
    return children


def _contents(der: bytes, start: int) -> slice:
    """Return where the contents lie of the element at `start` (X.690 §8.1.3)."""
    length, first = der[start + 1], start + 2
    if length > 0x7F:
        length, first = int.from_bytes(der[first : first + length - 0x80]), first + length - 0x80
    return slice(first, first + length)
