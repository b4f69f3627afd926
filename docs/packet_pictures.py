"""Renews the manual's pictures of packets, from a simulated trial: python -m docs.packet_pictures"""

import tempfile
from pathlib import Path

import pypdfium2

from demo.simulators import write_study
from tests.support.processes import Installation

IMAGES = Path(__file__).parent / "images"
# Each picture is of the first page of the closed PDF, after the cover, that holds these words.
PICTURES = {
    "quarterly": {"packet-first-page": "At a glance", "packet-curves": "Figure 6.2", "packet-subgroups": "Subgroups:"},
    "final": {"final-primary": "Table 8.1 ", "final-subgroups": ", by subgroup", "final-tipping": ": tipping points"},
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        study_file = write_study("post-discharge", folder / "files", participants=1200)
        installation = Installation(folder / "home", REDIS_URL="")
        installation("load", study_file, study_file.parent)
        for kind, pictures in PICTURES.items():
            installation("packet", "POST-DISCHARGE", "--kind", kind, "--out", folder / kind)
            pages = list(pypdfium2.PdfDocument((folder / kind / "closed.pdf").read_bytes()))[1:]
            for name, words in pictures.items():
                page = next(page for page in pages if words in page.get_textpage().get_text_bounded())
                page.render(1.4).to_pil().quantize(128).save(IMAGES / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
