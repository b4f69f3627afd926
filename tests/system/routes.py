"""Every route in the URLconf, and addresses for it, worked out from its parameters' names."""

import re
from dataclasses import dataclass
from itertools import islice, product

from django.apps import apps
from django.urls import URLResolver, get_resolver, reverse

from accounts.routes import rule_of
from trials.roles import IMPLIED

# Parameters that name no row. Values that matter more are found by following the pages' own links.
LITERALS = {
    "file_name": ["open.pdf", "open-results.csv", "closed.pdf", "closed-results.csv"],
    "number": [1],
    "position": [1],
    "rule": ["partner", "fda_15"],
    "sequence": [1],
    "stamp": ["none"],
    "token": ["not-a-token"],
    "uidb64": ["MQ"],
}

# Parameters that name a row by another field than its id.
FIELDS = {"reference": ("review", "reference")}


@dataclass(frozen=True)
class Route:
    name: str
    parameters: tuple
    rule: object

    @property
    def in_study(self):
        return "study" in self.parameters

    @property
    def models(self):
        return {name: model_named(name) for name in self.parameters if name != "study" and name not in LITERALS}

    def admits(self, role):
        held = {role, IMPLIED.get(role)}
        return any(held & set(one.roles) and not held & set(one.never) for one in self.rule.detail)

    def related_pairs(self):
        """For a route to a record within another, each such record's id with its parent's."""
        if len(self.models) != 2 or len(self.parameters) != 3:
            return []
        parent, child = self.models.values()
        links = [field.attname for field in child._meta.fields if field.related_model is parent]
        rows = child.objects.order_by("pk").values_list(links[0], "pk") if links else ()
        return [dict(zip(self.models, row, strict=True)) for row in rows]

    def addresses(self, code, ids, most=2):
        """`ids(model, field)` gives the rows to try."""
        values = (
            LITERALS
            | {"study": [code]}
            | {name: ids(model, FIELDS.get(name, ("", "pk"))[1]) for name, model in self.models.items()}
        )
        chosen = product(*(values[name] for name in self.parameters))
        return [reverse(self.name, kwargs=dict(zip(self.parameters, one, strict=True))) for one in islice(chosen, most)]


def knock(client, address):
    """A GET, or an empty POST where the route takes nothing else."""
    reply = client.get(address)
    return client.post(address, {}, content_type="application/json") if reply.status_code == 405 else reply


def model_named(parameter):
    wanted = FIELDS[parameter][0] if parameter in FIELDS else parameter.removesuffix("_id").replace("_", "")
    found = [model for model in apps.get_models() if model._meta.model_name == wanted]
    assert len(found) == 1, f"Name the parameter '{parameter}' after its model, or give it a value in LITERALS."
    return found[0]


def all_routes(resolver=None, namespace="", inherited=()):
    for entry in (resolver or get_resolver()).url_patterns:
        parameters = (*inherited, *re.findall(r"<(?:\w+:)?(\w+)>", str(entry.pattern)))
        if isinstance(entry, URLResolver):
            yield from all_routes(entry, f"{namespace}{entry.namespace}:" if entry.namespace else namespace, parameters)
        else:
            yield Route(namespace + entry.name, parameters, rule_of(entry.callback))
