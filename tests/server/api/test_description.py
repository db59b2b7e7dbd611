"""The OpenAPI document says enough to generate a client. tests/answers.py holds each answer to it."""

from pathlib import Path

import jsonschema_rs
import pytest
import schemathesis
from fastapi import FastAPI
from fastapi.responses import JSONResponse
from fastapi.testclient import TestClient
from typing_extensions import TypedDict

from tests.answers import check_answers
from tests.server.world import QUERY, operations, path_values
from tishina_server.backup.archive import restore_backup
from tishina_server.runtime.config import ServerConfig

SAMPLES = sorted((Path(__file__).parents[2] / "release" / "samples").iterdir())


def untyped(schema, components, place=""):
    """Yield the places in a schema that take any value, or any key."""
    if "$ref" in schema:
        schema = components[schema["$ref"].rpartition("/")[2]]
    choices = [*schema.get("anyOf", ()), *schema.get("oneOf", ())]
    values = [schema.get("additionalProperties"), *schema.get("patternProperties", {}).values()]
    items = [schema.get("items"), *schema.get("prefixItems", ())]
    inner = [each for each in (*choices, *values, *items) if isinstance(each, dict)]
    if schema.get("type") in (None, "object", "array") and not (
        inner or schema.keys() & {"properties", "enum", "const"}
    ):
        yield place
    for name, each in schema.get("properties", {}).items():
        yield from untyped(each, components, f"{place}.{name}")
    for each in inner:
        yield from untyped(each, components, place)


def test_every_json_answer_is_described_down_to_its_last_value(application):
    document = application.openapi()
    answers = {
        f"{method} {path} {status} ": answer["content"]["application/json"].get("schema", {})
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
        for status, answer in operation["responses"].items()
        if status < "300" and "application/json" in answer.get("content", {})
    }
    assert len(answers) >= 100
    components = document["components"]["schemas"]
    assert [at for name, schema in answers.items() for at in untyped(schema, components, name)] == []


def test_the_document_is_valid_and_its_names_suit_a_generated_client(application):
    document = application.openapi()
    schemathesis.openapi.from_dict(document).validate()
    # Where two types share a name, FastAPI puts the module's path into it.
    assert [name for name in document["components"]["schemas"] if name.startswith("tishina")] == []
    ids = [each["operationId"] for methods in document["paths"].values() for each in methods.values()]
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize("samples", SAMPLES, ids=lambda folder: folder.name)
def test_what_a_release_stored_is_answered_as_described(request, tmp_path, samples):
    """Some answers are sent as they were stored, such as a protocol's inputs and the calendar."""
    restore_backup(ServerConfig(str(tmp_path / "data")), samples / "backup.zip")
    api = request.getfixturevalue("api")
    ids = dict.fromkeys(("deployments", "measurements", "protocols", "complaints", "imports"), 1) | {
        "log-formats": 1,
        "sites": "plant",
        "points": "plant-fence",
        "nodes": "plant-fence-node",
        "rule-sets": "plant-rules",
        "project": "plant-project",
        "case-protocols": 2,
    }
    statuses = {
        path: api.get(path.format(**path_values(path, ids)), params=QUERY).status_code
        for method, path in operations(api)
        if method == "GET" and not path.endswith(("pdf", "/export", "/forms"))
    }
    files = {"/points/{point_id}/imports/{import_id}/file", "/sites/{site_id}/log-formats/{format_id}/file"}
    no_files = files if samples.name == "0.1" else set()
    assert {path for path, status in statuses.items() if status != 200} == no_files | {
        "/points/{point_id}/outdoor-level",  # the sample has no whole spectrum
        "/sites/{site_id}/projects/building/{project_id}/zone-sources",  # and no noisy room
    }


class Level(TypedDict):
    LAeq: float


@pytest.mark.parametrize(
    ("answer", "error"),
    [
        ({"LAeq": 40.0, "LAmax": 50.0}, AssertionError),
        ({"LAeq": float("nan")}, jsonschema_rs.ValidationError),
        (JSONResponse({"LAeq": 40.0, "LAmax": 50.0}), jsonschema_rs.ValidationError),
    ],
    ids=["a key that would be dropped", "a null that is not declared", "bytes with another key"],
)
def test_the_tests_notice_an_answer_that_is_not_as_described(monkeypatch, answer, error):
    app = FastAPI()
    app.get("/level", response_model=Level)(lambda: answer)
    check_answers(app, monkeypatch)
    with pytest.raises(error):
        TestClient(app).get("/level")
