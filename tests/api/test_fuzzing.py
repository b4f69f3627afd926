"""schemathesis against the application in this process. FUZZ_EXAMPLES=100 makes a long run of it."""

import os
import random
from collections import Counter

import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import Phase, given, seed, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from accounts.models import User
from tests.api.world import busy_study
from tests.support.api import token_for
from tests.support.trial import PASSWORD
from trials.api.routing import routes
from trials.roles import Role

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 2))
SEED = int(os.environ.get("FUZZ_SEED", 1))
CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
# Where several roles hold a permission, the one that can see the study's records or owns them.
FIRST_CHOICE = (Role.COORDINATOR, Role.UNBLINDED_STATISTICIAN, Role.SAFETY_OFFICER, *Role)


def plausible(trial, ids):
    """Values that no generator would hit on, without which a request gets no further than its form."""
    today, members = str(trial.study.today()), [user.pk for user in trial.adjudicators]
    return {
        **dict.fromkeys(("onset", "day", "began", "care_date", "cutoff", "signed", "as_of", "start", "end"), today),
        "participant": "001",
        "site": "S1",
        "type": "pe",
        "rule": "fda_15",
        "item": "*",
        "name": "",
        "version": 0,
        "invited": members,
        "present": members,
        "criteria": ["hospitalization"],
        "suspected": ["dvt"],
        "edition": 0,
        "attempts": 1,
        "page": 1,
        "packet": int(ids["packet_id"]),
        "into": int(ids["case_id"]) + 1,
    }


def test_no_request_causes_a_server_error_or_an_undescribed_answer(db, request):
    for signal in (request_started, request_finished):  # Or a request would end the test's transaction.
        signal.disconnect(close_old_connections)
        request.addfinalizer(lambda signal=signal: signal.connect(close_old_connections))
    trial, ids, local_ids = busy_study()
    words, chance, statuses, faults = plausible(trial, ids), random.Random(SEED), Counter(), []
    people = {role: trial.user(role) for role in Role} | {Role.ADJUDICATOR: User.objects.get(pk=ids["user_id"])}
    tokens = {role: token_for(user, trial.study) for role, user in people.items()}
    endpoints = {one.name: one for methods in routes().values() for one in methods.values()}
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())

    def try_out(case, endpoint):
        real = ids | next((own for part, own in local_ids.items() if part in case.path), {})
        for name in case.path_parameters:
            if name in real and (name == "study" or chance.random() < 0.95):
                case.path_parameters[name] = real[name]
        for part in (case.body, case.query):
            for name in sorted(part.keys() & words.keys()) if isinstance(part, dict) else ():
                if chance.random() < 0.8:
                    part[name] = words[name]
        if endpoint.signs and isinstance(case.body, dict):
            case.body["password"] = PASSWORD
        role = next(role for role in FIRST_CHOICE if role in endpoint.permissions[0].roles)
        with transaction.atomic():
            try:
                response = case.call(headers={"Authorization": f"Bearer {tokens[role]}"})
                statuses[response.status_code] += 1
                case.validate_response(response, checks=CHECKS)
            except (Exception, BaseExceptionGroup) as fault:
                faults.append(f"{endpoint.name}: {fault!r:.600} for {case.query} {case.body!r:.600}")
            transaction.set_rollback(True)

    for result in schema.get_all_operations():
        operation = result.ok()
        endpoint = endpoints[operation.definition.raw["operationId"]]
        cases = operation.as_strategy()
        if endpoint.fields or endpoint.filters:
            cases |= operation.as_strategy(schemathesis.GenerationMode.NEGATIVE)

        @seed(SEED)
        @settings(max_examples=EXAMPLES, phases=[Phase.generate])
        @given(cases)
        def fuzz(case):
            try_out(case, endpoint)  # noqa: B023

        fuzz()

    print(statuses.total(), "requests:", sorted(statuses.items()))
    assert not faults, "\n".join(faults)
    assert statuses[200] + statuses[201] + statuses[204] > statuses.total() / 4
    assert statuses[401] + statuses[403] + statuses[404] < statuses.total() / 4
