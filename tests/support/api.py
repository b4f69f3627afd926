from django.test import Client

from tests.support.trial import PASSWORD
from trials.actions.tokens import make_token
from trials.models import ApiToken, Area


def token_for(user, study, scopes=None, days=30):
    """To be sent as `Authorization: Bearer ...`. It has every scope unless told otherwise."""
    scopes = scopes or dict.fromkeys(Area.values, ApiToken.WRITE)
    return make_token(study=study, name="Tests", scopes=scopes, days=days, by=user, second_step=True)


class Api:
    """One person's calls to one study. `get` and `post` insist on a status, and give the JSON."""

    def __init__(self, user, study, **token):
        self.token = token_for(user, study, **token)
        self.client = Client(headers={"Authorization": f"Bearer {self.token}"})
        self.base = f"/api/v1/studies/{study.code}"

    def url(self, path):
        return f"{self.base}/{path}".rstrip("/")

    def get(self, path, status=200, /, **query):
        return self.read(self.client.get(self.url(path), query), status)

    def rows(self, path, /, **query):
        return self.get(path, **query)["results"]

    def send(self, path, body, key=None):
        as_json = (
            {}
            if any(hasattr(one, "read") or _files(one) for one in body.values())
            else {"content_type": "application/json"}
        )
        return self.client.post(self.url(path), body, headers={"Idempotency-Key": key} if key else {}, **as_json)

    def post(self, path, status=None, /, **body):
        return self.read(self.send(path, body), status, body)

    def sign(self, path, status=None, /, **body):
        return self.post(path, status, password=PASSWORD, **body)

    def read(self, response, status, body=None):
        content = b"".join(response.streaming_content) if response.streaming else response.content
        assert response.status_code == status if status else response.status_code < 300, (response.status_code, content)
        return response.json() if response.get("Content-Type") == "application/json" else content


def _files(value):
    return isinstance(value, list) and any(hasattr(one, "read") for one in value)
