import re
from pathlib import Path


def example_studies() -> dict[str, str]:
    """Each example's study file as the start of a real one, and so without its mark of being simulated."""
    paths = sorted((Path(__file__).parent / "studies").glob("*.yaml"))
    return {path.stem: re.sub(r"(?m)^simulated:.*\n", "", path.read_text(encoding="utf-8")) for path in paths}
