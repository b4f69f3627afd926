import json
from functools import cache

import pytest
from django.test import Client
from jsonschema import Draft202012Validator

from tests.support.api import Api


@cache
def openapi():
    return json.loads(Client().get("/api/v1/openapi.json").content)


@cache
def operations():
    return {one["operationId"]: methods for methods in openapi()["paths"].values() for one in methods.values()}


def conforms(value, schema):
    Draft202012Validator(schema | {"components": openapi()["components"]}).validate(value)


class CheckedApi(Api):
    """Holds every answer, and every JSON body that was accepted, against the OpenAPI description."""

    def read(self, response, status, body=None):
        answer = super().read(response, status)
        if response.status_code < 300:
            described = operations()[response.resolver_match.url_name][response.request["REQUEST_METHOD"].lower()]
            content = described["responses"][str(response.status_code)].get("content", {})
            if "application/json" in content:
                conforms(answer, content["application/json"]["schema"])
            if body and response.request["CONTENT_TYPE"] == "application/json":
                given = {name: value for name, value in body.items() if value is not None}
                conforms(
                    json.loads(json.dumps(given, default=str)),
                    described["requestBody"]["content"]["application/json"]["schema"],
                )
        return answer


@pytest.fixture
def api():
    """`api(trial, role)` calls as the holder of that role."""
    return cache(lambda trial, role, number=1: CheckedApi(trial.user(role, number), trial.study))
