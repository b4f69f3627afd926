"""What the manual says that the code can check."""

import os
import re

from audit import rooms
from tests.support.processes import ROOT
from trials.roles import IMPLIED, UNBLINDED, Permission, Role

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MARK = "<!-- The rest is generated from the permissions: RENEW_DOCS=1 pytest tests/system/test_docs.py -->\n"


def test_the_roles_page_lists_what_each_role_may_do():
    found = [value for room in rooms.modules("permissions") for value in vars(room).values()]
    permissions = dict.fromkeys(value for value in found if isinstance(value, Permission))
    rows = ["| Role | Sees arms | May |", "|---|---|---|"]
    for role in Role:
        held = [one.description for one in permissions if role in one.roles and len(one.roles) < len(Role)]
        held = [f"All that {IMPLIED[role].label.lower()} may", *held] if role in IMPLIED else held
        rows.append(f"| {role.label} (`{role}`) | {'Yes' if role in UNBLINDED else 'No'} | {'. '.join(held)}. |")
    page = ROOT / "docs" / "roles.md"
    wanted = page.read_text().partition(MARK)[0] + MARK + "\n" + "\n".join(rows) + "\n"
    if os.environ.get("RENEW_DOCS"):
        page.write_text(wanted)
    assert page.read_text() == wanted


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_and_picture_leads_somewhere():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []


def test_every_test_that_the_manual_cites_exists():
    cited = re.findall(r"`([\w/]+\.py)::(\w+)`", (ROOT / "docs" / "security.md").read_text())
    assert len(cited) > 10
    assert [name for path, name in cited if f"def {name}(" not in (ROOT / "tests" / path).read_text()] == []
