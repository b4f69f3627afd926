"""Against an identity provider on loopback, which signs real tokens."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import rsa
from django.test import Client

from accounts.models import User
from trials.roles import Role

KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))


class Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        public = jwt.algorithms.RSAAlgorithm.to_jwk(KEY.public_key(), as_dict=True) | {"kid": "1", "alg": "RS256"}
        self.reply({"keys": [public]} if self.path == "/keys" else self.server.claims)

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        token = jwt.encode(self.server.claims, self.server.key, "RS256", headers={"kid": "1"})
        self.reply({"id_token": token, "access_token": "access"})

    def reply(self, body):
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def through_provider(settings):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Provider)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    url = f"http://127.0.0.1:{server.server_port}"
    settings.AUTHENTICATION_BACKENDS = [*settings.AUTHENTICATION_BACKENDS, "accounts.sso.SingleSignOn"]
    settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = "trialwarden", "secret"
    for name, path in {"AUTHORIZATION": "go", "TOKEN": "token", "USER": "me", "JWKS": "keys"}.items():
        setattr(settings, f"OIDC_OP_{name}_ENDPOINT", f"{url}/{path}")

    def sign_in(key=KEY, **claims):
        client = Client()
        asked = dict(parse_qsl(urlsplit(client.get("/account/sso/").url).query))
        usual = {"aud": "trialwarden", "sub": "1", "nonce": asked["nonce"], "exp": time.time() + 60}
        server.key, server.claims = key, usual | {"email_verified": True} | claims
        client.get("/account/sso/return/", {"code": "code", "state": asked["state"]})
        return client

    yield sign_in
    server.shutdown()
    server.server_close()


def test_an_invited_person_gets_in(trial, through_provider):
    client = through_provider(email=trial.user(Role.SITE).email.upper())
    assert client.get(trial.url("trials:work")).status_code == 200


def test_the_second_step_still_applies(trial, through_provider):
    client = through_provider(email=trial.user(Role.DSMB_MEMBER).email)
    assert client.get(trial.url("trials:work")).url.startswith("/account/second-step/")


@pytest.mark.parametrize(
    "fault",
    [
        {"email": "stranger@example.org"},
        {"email_verified": False},
        {"aud": "another client"},
        {"nonce": "replayed"},
        {"exp": 1},
        {"key": OTHER_KEY},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_nobody_else_does(trial, through_provider, fault):
    client = through_provider(**{"email": trial.user(Role.SITE).email} | fault)
    assert "did not admit you" in client.get(trial.url("trials:work"), follow=True).text
    assert User.objects.count() == 1


def test_strangers_attempts_lock_nobody_out(trial, through_provider):
    for _ in range(6):
        through_provider(email="stranger@example.org")
    assert through_provider(email=trial.user(Role.SITE).email).get(trial.url("trials:work")).status_code == 200


def test_it_is_off_unless_set_up(db):
    assert Client().get("/account/sso/").status_code == 404
    assert "single sign-on" not in Client().get("/account/sign-in/").text
