from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile

from tests.blinding.support import CRITERIA, Randomizing


def test_packs_are_supplied_and_a_site_randomizes_without_learning_an_arm(db, api):
    trial = Randomizing(criteria=CRITERIA, packs={"course": 30})
    site, statistician, today = api(trial, "site"), api(trial, "unblinded_statistician"), trial.study.today()
    assert statistician.post("packs", count=40, expires=today + timedelta(365)) == {"packs": 40}
    assert statistician.post("packs/load", 400, file=SimpleUploadedFile("a.csv", b"pack\n1\n"))["problems"]
    sent = statistician.post("shipments", site="S1", count=12)
    elsewhere = statistician.post("shipments", site=trial.site("S2").code, count=6)
    site.get(f"shipments/{elsewhere['id']}", 404)
    site.post("stock/damage", 400, pack=elsewhere["packs"][0]["number"], reason="Wet")
    assert [row["id"] for row in site.rows("shipments", on_its_way="true")] == [sent["id"]]
    site.post(f"shipments/{sent['id']}/receive", damaged=[sent["packs"][0]["number"]])
    assert site.post("stock/damage", pack=sent["packs"][1]["number"], reason="Wet")["status"] == "Out of use"
    assert [(row["site"], row["usable"]) for row in site.rows("stock")] == [("S1", 10)]

    added = site.post("participants", code="001", site="S1", consented=today, baseline={"age": "60", "sex": "F"})
    one = f"participants/{added['id']}"
    assert [row["code"] for row in site.rows("randomizations/waiting")] == ["001"]
    assert "not all answered" in site.post(f"{one}/randomization", 409, confirmed=True)["message"]
    assert site.post(f"{one}/eligibility", answers={"bleeding": False})["obstacles"] == []
    site.post(f"{one}/randomization", 400)
    made = site.post(f"{one}/randomization", confirmed=True)
    assert site.post(f"{one}/randomization", confirmed=True) == site.get(f"{one}/randomization") == made
    first = made["pack"]["number"]
    second = site.post(f"{one}/replace-pack", pack=first, reason="Lost")["number"]
    assert site.rows("randomizations")[0]["packs"] == [first, second]
    assert not any(arm in str([made, site.get(f"shipments/{sent['id']}")]) for arm in ("PBO", "ACT"))
    for closed in ("balance", "packs", "packs/by-arm"):
        site.get(closed, 403)

    [arm] = trial.arms().values()
    inside = {pack["number"]: pack["arm"] for pack in statistician.rows("packs")}
    assert inside[first] == inside[second] == arm
    assert statistician.get("balance")["margins"][0]["counts"] == {"PBO": 0, "ACT": 0} | {arm: 1}
    # At the depot 40 less 18 sent and the replacement; at the site 12 less two damaged and the first pack.
    assert [sum(row["counts"].values()) for row in statistician.rows("packs/by-arm")] == [21, 9, 6]


def test_the_random_element_is_raised(db, api):
    statistician = api(Randomizing(method="minimization"), "unblinded_statistician")
    statistician.post("balance/probability", percent=95, reason="An imbalance")
    assert statistician.get("balance")["probability"] == 0.95


def test_a_study_that_does_not_randomize_here_has_none_of_it(trial, api):
    for path in ("randomizations", "stock", f"participants/{trial.participant().pk}/randomization"):
        api(trial, "site").get(path, 404)
