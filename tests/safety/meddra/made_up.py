"""A dictionary of invented terms, laid out as a MedDRA release is."""

from io import BytesIO
from zipfile import ZipFile

TERMS = [
    ("99000001", "Glimmer fever", "99000001", "Y"),
    ("99000011", "Fever of the glimmer, acute", "99000001", "Y"),
    ("99000012", "Old glimmers", "99000001", "N"),
    ("99000002", "Wobbly gizzard", "99000002", "Y"),
    ("99000021", "Gizzard déjà vu <b>", "99000002", "Y"),
]


def release(version="99.1", terms=TERMS, encoding="cp1252"):
    files = {
        "llt.asc": [f"{code}${name}${parent}$$$$$$${current}$$" for code, name, parent, current in terms],
        "pt.asc": ["99000001$Glimmer fever$$99900001$$$$$$$$", "99000002$Wobbly gizzard$$99900002$$$$$$$$"],
        "mdhier.asc": [
            "99000001$99700001$99800001$99900001$Glimmer fever$High$Group$Shining disorders$Shin$$99900001$Y$",
            "99000001$99700002$99800002$99900002$Glimmer fever$High$Group$Gizzard disorders$Giz$$99900001$N$",
            "99000002$99700002$99800002$99900002$Wobbly gizzard$High$Group$Gizzard disorders$Giz$$99900002$Y$",
        ],
        "meddra_release.asc": [f"{version}$English$$$$"],
    }
    return {name: "".join(f"{line}\r\n" for line in lines).encode(encoding) for name, lines in files.items()}


def zipped(files, folder="MedAscii/"):
    stream = BytesIO()
    with ZipFile(stream, "w") as archive:
        for name, data in files.items():
            archive.writestr(folder + name, data)
    stream.seek(0)
    return stream
