"""Answers that the browser saves as files."""

from fastapi import Response

from tishina.formats.export import MEDIA_TYPES

_MEDIA_TYPES = MEDIA_TYPES | {
    "pdf": "application/pdf",
    "png": "image/png",
    "geojson": "application/geo+json",
    "dxf": "image/vnd.dxf",
    "toml": "application/toml",
    "html": "text/html",
}


def attachment(content: bytes | str, name: str) -> Response:
    """Return a file whose ending gives its type. `name` goes into a header: make it of ids, not of names."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=_MEDIA_TYPES[name.rpartition(".")[2]], headers=headers)
