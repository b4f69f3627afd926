"""The pull from REDCap's API. It does not page, so the ids are fetched first and the records in batches."""

import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from accounts.actors import SCHEDULER
from audit import sealing
from exchange.importing import loading
from exchange.importing.job import Manner
from exchange.models import RedcapToken
from exchange.reading.bundle import Bundle, read_export
from exchange.reading.redcap import exports
from exchange.reading.sheets import Context
from tabular import Unreadable, limits
from tabular.datasetjson import from_records
from trials import outbound
from trials.definition.sources import Redcap
from trials.models import Study
from trials.problems import BadInput, Problem, Refused

NAME = "REDCap"
BATCH = 200
TIMEOUT = 120


def token_variable(study: Study) -> str:
    """The name is fixed, so that a study file cannot have some other secret sent out."""
    return f"TRIALWARDEN_REDCAP_TOKEN_{re.sub('[^A-Z0-9]', '_', study.code.upper())}"


def token_context(study: Study) -> str:
    settings = study.definition.redcap
    return f"redcap:{study.code}:{settings.url if settings else ''}"


def token_of(study: Study) -> str | None:
    if held := RedcapToken.objects.filter(study=study).first():
        with suppress(sealing.Tampered):  # It was given for another address.
            return sealing.unseal(held.sealed, token_context(study)).decode()
    return os.environ.get(token_variable(study), "").strip() or None


class _Api:
    def __init__(self, url: str, token: str) -> None:
        self.url, self.token, self.received = url, token, 0

    def ask(self, content: str, **options: str) -> list[dict[str, Any]]:
        import requests

        form = {"token": self.token, "content": content, "format": "json", "returnFormat": "json", **options}
        body = bytearray()
        try:
            with outbound.post(self.url, data=form, timeout=TIMEOUT, stream=True) as reply:
                for chunk in reply.iter_content(1 << 20):
                    body += chunk
                    limits.check_size(self.received + len(body))
        except requests.exceptions.SSLError:
            raise Refused("REDCap's certificate could not be verified.") from None
        except requests.RequestException:
            raise Refused("REDCap could not be reached, or stopped answering.") from None
        self.received += len(body)
        return self._rows(reply.status_code, body.decode("utf-8-sig", "replace").strip())

    def _rows(self, status: int, text: str) -> list[dict[str, Any]]:
        """An error can come with any status, 200 among them."""
        rows = None
        with suppress(ValueError, RecursionError):
            rows = json.loads(text)
        error = rows.get("error") if isinstance(rows, dict) else text[6:] if text.startswith("ERROR:") else None
        said = f" It said: {' '.join(str(error).replace(self.token, '(the token)').split())[:300]}" if error else ""
        if status in (401, 403):
            raise Refused(f"REDCap did not accept the token.{said}")
        if 300 <= status < 400:
            raise Refused("REDCap sent a redirect, which is not followed. Check the address: it usually ends in /api/.")
        if error or status != 200:
            raise Refused(f"REDCap answered with an error (status {status}).{said}")
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise Refused("The answer was not REDCap's JSON, or was cut short. Check the address.")
        return rows


def prepare(study: Study, manner: Manner) -> tuple[Bundle, Context]:
    settings, token = study.definition.redcap, token_of(study)
    if not (settings and settings.url):
        raise Refused("The study file gives no REDCap address under 'redcap: url'.")
    if not token:
        raise Refused(
            f"There is no token for this address. Give it on the Imports page, or in {token_variable(study)}."
        )
    api = _Api(settings.url, token)
    try:
        dictionary = from_records(api.ask("metadata"))
        table = from_records(_records(api, settings, exports.read_dictionary(dictionary), manner))
    except Unreadable as error:
        raise BadInput([Problem(NAME, error.cause)]) from None
    context = loading.context_for(study.definition, study, SCHEDULER, manner)
    bundle = read_export(NAME, table, dictionary, context)
    try:
        loading.check(bundle, study, context)
    except BadInput as refusal:
        # Nobody has these rows to count down, and how many a record has can follow its arm.
        ids = table.cells[0]
        raise BadInput(
            replace(one, file=f"{NAME}, record {ids[one.row - 1]}", row=None) if one.row else one
            for one in refusal.problems
        ) from None
    return bundle, context


def _records(api: _Api, settings: Redcap, fields: dict[str, exports.Field], manner: Manner) -> list[dict[str, Any]]:
    record_id = next(iter(fields))
    ids = list(
        dict.fromkeys(str(row.get(record_id, "")) for row in api.ask("record", **_indexed("fields", [record_id])))
    )
    wanted = _indexed("fields", [record_id, *(name for name in _needed(settings, fields) if name != record_id)])
    rows: list[dict[str, Any]] = []
    for start in range(0, len(ids), BATCH):
        manner.progress(start, len(ids), "Fetching records from REDCap")
        batch = ids[start : start + BATCH]
        options = {"type": "flat", "rawOrLabel": "raw", "exportDataAccessGroups": "true"}
        found = api.ask("record", **options, **wanted, **_indexed("records", batch))
        if {str(row.get(record_id, "")) for row in found} != set(batch):
            raise Refused("REDCap did not send the records that were asked for. Nothing was imported.")
        rows += ({record_id: row[record_id], **row} for row in found)
    return rows


def _needed(settings: Redcap, fields: dict[str, exports.Field]) -> list[str]:
    """The mapped fields, and those that show whether a form was filled in. The rest never leave REDCap."""
    named = {name for records in settings.records.values() for name in (*records.columns.values(), *records.where)}
    forms = {records.form for records in settings.records.values()}
    forms |= {fields[box].form for name in named if "___" in name and (box := name.partition("___")[0]) in fields}
    named = {name.partition("___")[0] for name in named} | {settings.participant or ""}
    return [
        one.name for one in fields.values() if one.type != "descriptive" and (one.name in named or one.form in forms)
    ]


def _indexed(name: str, values: list[str]) -> dict[str, str]:
    return {f"{name}[{index}]": value for index, value in enumerate(values)}
