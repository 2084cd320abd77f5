"""The OpenAPI document is complete, and the service keeps to it."""

import json
import re
import subprocess
import sys

import pytest

from tests.service.helpers import contract_study, ended, quick, submit
from tests.support.files import snippets
from tests.support.seasons import small_portfolio
from tests.support.servers import Gateway

# Left out: the two checks on which bodies are accepted. The service takes more spellings than the canonical one
# that the schemas show, and refuses conflicts between fields that no schema can express. Keys have tests of their own.
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,"
    "response_schema_conformance,use_after_free,ensure_resource_availability"
)


@pytest.fixture(scope="module")
def document(api):
    return api.get("/openapi.json").json()


def operations(document):
    return [operation for path in document["paths"].values() for operation in path.values()]


def holds_objects(schema):
    """Such a field is explained by its own type's fields."""
    inner = [*schema.get("anyOf", []), *([schema["items"]] if "items" in schema else [])]
    inner += [schema["additionalProperties"]] if isinstance(schema.get("additionalProperties"), dict) else []
    return "$ref" in schema or any(map(holds_objects, inner))


def test_every_field_and_parameter_has_a_description_and_an_example(document):
    fields = {
        f"{name}.{field}": schema
        for name, model in document["components"]["schemas"].items()
        for field, schema in model.get("properties", {}).items()
    }
    for operation in operations(document):
        for parameter in operation.get("parameters", []):
            fields[f"{operation['operationId']}({parameter['name']})"] = parameter["schema"]
    assert len(fields) > 200
    unexplained = [name for name, schema in fields.items() if not {"description", "examples"} <= schema.keys()]
    assert [name for name in unexplained if not holds_objects(fields[name])] == []


def test_operations_have_plain_ids_and_every_error_is_a_problem(document):
    ids = [operation["operationId"] for operation in operations(document)]
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[a-z]+(_[a-z]+){1,3}", name) for name in ids)
    for operation in operations(document):
        assert operation["description"]
        errors = [answer for status, answer in operation["responses"].items() if int(status) >= 400]
        assert errors
        assert all(list(answer["content"]) == ["application/problem+json"] for answer in errors)


def test_every_reference_resolves(api, document):
    assert set(re.findall(r"#/components/schemas/(\w+)", api.get("/openapi.json").text)) <= set(
        document["components"]["schemas"]
    )


def examples_of(document, path):
    examples = document["paths"][path]["post"]["requestBody"]["content"]["application/json"]["examples"]
    return [example["value"] for example in examples.values()]


@pytest.mark.parametrize("collection", ["jobs", "studies", "portfolios"])
def test_the_example_bodies_work_as_they_stand(api, document, collection):
    done = [ended(api, submit(api, body, collection)) for body in examples_of(document, f"/{collection}")]
    if collection == "jobs":
        replans = examples_of(document, "/jobs/{id}/replans")
        done += [ended(api, submit(api, body, f"jobs/{job['id']}/replans")) for job in done for body in replans]
    assert {each["status"] for each in done} == {"succeeded"}


def test_the_manuals_bodies_are_the_documents(document):
    firsts = [examples_of(document, path)[0] for path in ("/jobs", "/jobs/{id}/replans")]
    assert [json.loads(snippets(page, "json")[0]) for page in ("api.md", "replanning.md")] == firsts


def test_the_docs_page_loads_nothing_from_elsewhere(api):
    sources = re.findall(r'(?:src|href)="([^"]+)"', api.get("/docs").text)
    assert len(sources) == 3
    assert all(source.startswith("/") and api.get(source).is_success for source in sources)


def test_schemathesis_finds_no_server_error_and_no_breach(postgres, tmp_path):
    with Gateway(database_url=postgres.new_database(), api_keys="a:key", concurrency=1) as gateway:
        client = gateway.client("key")
        job = ended(client, submit(client, quick()))
        study = ended(client, submit(client, contract_study(quick(), [135]), "studies"))
        portfolio = ended(client, submit(client, small_portfolio("A", line=200), "portfolios"))
        # Real ids let it see real plans and results. Callbacks go nowhere, since no host is listed.
        (tmp_path / "schemathesis.toml").write_text(
            "".join(
                f'[[operations]]\ninclude-path-regex = "^/{collection}/.+/(?!cancel)"\nparameters = {{ id = "{id}" }}\n'
                for collection, id in (("jobs", job["id"]), ("studies", study["id"]), ("portfolios", portfolio["id"]))
            )
        )
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{gateway.url}/openapi.json", "--checks", CHECKS]
        command += ["--phases", "examples,fuzzing", "--max-examples", "4", "--seed", "1", "--header", "X-API-Key: key"]
        command += ["--exclude-method", "DELETE", "--suppress-health-check", "all", "--request-timeout", "60"]
        command += ["--exclude-path-regex", "^/portfolios/(validate|.*/products/)"]  # the same code as other routes'
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
        assert "request_failed" not in gateway.log
