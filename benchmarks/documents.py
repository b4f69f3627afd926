"""A 300-page record through a real server, worker and browser; and the `redact` command's speed and memory.

Run it as `python -m benchmarks.documents`.
"""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import django
import psutil

PAGES = 300


def watch(processes: Callable[[], list[psutil.Process]], finished: Callable[[], bool]) -> tuple[float, float]:
    """The seconds until the work is finished, and the most megabytes that any one process held meanwhile."""
    start, peak = time.perf_counter(), 0
    while not finished():
        for process in processes():
            try:
                peak = max(peak, process.memory_info().rss)
            except psutil.NoSuchProcess:
                continue
        time.sleep(0.1)
    return time.perf_counter() - start, peak / 2**20


def report(what: str, figure: str, target: str = "") -> None:
    print(f"{what:<52}{figure:<44}{f'target: {target}' if target else ''}", flush=True)


def command(folder: Path) -> None:
    from demo.records import hospital_record
    from tests.support.processes import MANAGE

    peaks = []
    for pages in (PAGES // 10, PAGES):
        source = folder / "record.pdf"
        source.write_bytes(hospital_record("bleed", pages=pages))
        before = os.times()
        arguments = [*MANAGE, "redact", source, "--term", "placebo", "--out", folder / "copy.pdf"]
        with psutil.Popen(arguments, stdout=subprocess.DEVNULL) as process:
            seconds, peak = watch(lambda process=process: [process], lambda process=process: process.poll() is not None)
        assert process.returncode == 0
        peaks.append(peak)
    cpu = os.times().children_user + os.times().children_system - before.children_user - before.children_system
    report(
        f"redact, {PAGES} pages, with start-up", f"{PAGES / seconds:.1f} pages/s ({PAGES / cpu:.1f} by CPU time)", "15"
    )
    growth = f"{peaks[1]:.0f} MB / {peaks[0]:.0f} MB = {peaks[1] / peaks[0]:.2f}"
    report(f"redact, memory at {PAGES} pages over {PAGES // 10}", growth, "flat")


def served() -> None:
    from django.conf import settings

    from audit import progress
    from demo.records import hospital_record
    from documents import actions
    from tests.support.live import connected_to
    from tests.support.processes import Installation, empty_database
    from tests.support.trial import Trial
    from trials.roles import Role

    with empty_database() as url:
        installation = Installation(settings.HOME, url, TRIALWARDEN_NAMESPACE=settings.NAMESPACE)
        with installation.serving() as server, connected_to(installation):
            trial = Trial()
            user, content = trial.user(Role.COORDINATOR), hospital_record("bleed", pages=PAGES)
            document = actions.upload(
                participant=trial.participant(), kind="notes", name="a.pdf", content=content, by=user
            )

            def family() -> list[psutil.Process]:
                return psutil.Process(server.pid).children(recursive=True)

            def cpu() -> float:
                return sum(sum(process.cpu_times()[:2]) for process in family())

            def follow(step: str) -> None:
                steps, before = set(), cpu()

                def finished() -> bool:
                    document.refresh_from_db()
                    steps.add(progress.of(document).percent)
                    return not document.is_with_worker

                seconds, peak = watch(family, finished)
                speed = f"{PAGES / seconds:.1f} pages/s ({PAGES / (cpu() - before):.1f} by CPU time)"
                report(f"Worker, {step}", speed, "15")
                report("  largest process; steps of progress shown", f"{peak:.0f} MB; {len(steps)}")

            follow("reading and proposing")
            actions.release(document=document, revision=document.revision, signer=trial.signer(Role.COORDINATOR))
            follow("writing the released copy")
            assert document.is_released
            first_page(server.url, user, document.get_absolute_url())


def first_page(url: str, user: object, address: str) -> None:
    from tests.support.live import chromium_on

    with chromium_on(url) as browser:
        page, times = browser.sign_in(user), []
        for _ in range(5):
            start = time.perf_counter()
            page.goto(address, wait_until="commit")
            page.get_by_role("img", name="Page 1", exact=True).evaluate("(image) => image.decode()")
            times.append(time.perf_counter() - start)
        figure = f"{times[0]:.2f} s at first; median {statistics.median(times):.2f} s"
        report(f"First page of {PAGES} in Chromium", figure, "under 1 s")
        start = time.perf_counter()
        page.get_by_label("Search the dossier").fill("duodenal ulcer")
        page.keyboard.press("Enter")
        page.get_by_text("1 of 1, on page 1").wait_for()
        report(f"A search of {PAGES} pages", f"{time.perf_counter() - start:.2f} s")


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    with tempfile.TemporaryDirectory() as folder:
        command(Path(folder))
    served()


if __name__ == "__main__":
    main()
