"""A PDF of page pictures with an invisible text layer, written a page at a time.

ReportLab and pdfium both hold a whole document in memory, and both stamp metadata on it. This file can hold nothing
but what it is handed, and the same pages give the same bytes.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import IO

from documents.engine.geometry import Rect
from documents.engine.pages import PageText, Word
from documents.engine.pictures import Picture

_CATALOG, _PAGES, _FONTS = 1, 2, 3
_COURIER = "/Type/Font/Subtype/Type1/BaseFont/Courier/Encoding/WinAnsiEncoding"
_ADVANCE = 0.6
_STREAM_END = b"\nendstream\nendobj\n"
_CODES = range(33, 127)
_DIRECTIONS = [(1, 0), (0, -1), (-1, 0), (0, 1)]


class PdfWriter:
    def __init__(self, out: IO[bytes]) -> None:
        self._out = out
        self._length = 0
        self._offsets = dict.fromkeys((_CATALOG, _PAGES, _FONTS), 0)
        self._pages: list[int] = []
        self._foreign: dict[str, int] = {}
        self._write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")

    def add(self, picture: Picture, text: PageText) -> int:
        """Returns where in the file the picture's data start, so that one page can be shown without parsing it."""
        width, height = text.size
        colours, space = (1, "Gray") if picture.grey else (3, "RGB")
        encoding = f"/FlateDecode/DecodeParms<</Predictor 15/Colors {colours}/Columns {picture.width}>>"
        image = self._object(
            f"/Type/XObject/Subtype/Image/Width {picture.width}/Height {picture.height}/ColorSpace/Device{space}"
            f"/BitsPerComponent 8/Filter{'/DCTDecode' if picture.jpeg else encoding}",
            picture.data,
        )
        offset = self._length - len(_STREAM_END) - len(picture.data)
        drawing = [f"q {width:.2f} 0 0 {height:.2f} 0 0 cm /Page Do Q"]
        for _, line in groupby(text.words, lambda word: word.line):
            drawing += ["BT 3 Tr", *(step for word in line for step in self._word(word, text)), "ET"]
        content = self._object("", "\n".join(drawing).encode())
        self._pages.append(
            self._object(
                f"/Type/Page/Parent {_PAGES} 0 R/MediaBox[0 0 {width:.2f} {height:.2f}]/Contents {content} 0 R"
                f"/Resources<</Font {_FONTS} 0 R/XObject<</Page {image} 0 R>>>>"
            )
        )
        return offset

    def finish(self) -> None:
        fonts = [self._object(_COURIER)]
        foreign = list(self._foreign)
        for first in range(0, len(foreign), len(_CODES)):
            meanings = self._object("", _to_unicode(foreign[first : first + len(_CODES)]))
            fonts.append(self._object(f"{_COURIER}/ToUnicode {meanings} 0 R"))
        self._object("".join(f"/F{index} {font} 0 R" for index, font in enumerate(fonts)), number=_FONTS)
        kids = " ".join(f"{page} 0 R" for page in self._pages)
        self._object(f"/Type/Pages/Count {len(self._pages)}/Kids[{kids}]", number=_PAGES)
        self._object(f"/Type/Catalog/Pages {_PAGES} 0 R", number=_CATALOG)
        size = len(self._offsets) + 1
        table = "".join(f"{offset:010} 00000 n \n" for offset in self._offsets.values())
        trailer = f"trailer\n<</Size {size}/Root {_CATALOG} 0 R>>\nstartxref\n{self._length}\n%%EOF\n"
        self._write(f"xref\n0 {size}\n0000000000 65535 f \n{table}{trailer}".encode())

    def _word(self, word: Word, page: PageText) -> Iterator[str]:
        x, y = word.edges[0], word.baseline
        start = Rect(x, y, x, y).unturned(word.turn, page.size)
        across, up = _DIRECTIONS[word.turn]
        stretch = 100 * max(word.edges[-1] - x, 0.1) / (len(word.text) * _ADVANCE * word.size)
        yield f"{across} {up} {-up} {across} {start.left:.1f} {page.size[1] - start.top:.1f} Tm {stretch:.0f} Tz"
        if word.text.isascii():
            yield f"/F0 {word.size:.1f} Tf <{word.text.encode().hex()}20> Tj"
            return
        for font, codes in groupby(map(self._code, f"{word.text} "), lambda pair: pair[0]):
            yield f"/F{font} {word.size:.1f} Tf <{bytes(code for _, code in codes).hex()}> Tj"

    def _code(self, character: str) -> tuple[int, int]:
        """A font and a code in it. The text is never drawn, so any glyph may stand for any character."""
        if character.isascii():
            return 0, ord(character)
        font, index = divmod(self._foreign.setdefault(character, len(self._foreign)), len(_CODES))
        return font + 1, _CODES[index]

    def _object(self, entries: str, stream: bytes | None = None, *, number: int = 0) -> int:
        number = number or len(self._offsets) + 1
        self._offsets[number] = self._length
        if stream is None:
            self._write(f"{number} 0 obj\n<<{entries}>>\nendobj\n".encode())
        else:
            head = f"{number} 0 obj\n<<{entries}/Length {len(stream)}>>\nstream\n"
            self._write(head.encode() + stream + _STREAM_END)
        return number

    def _write(self, data: bytes) -> None:
        self._out.write(data)
        self._length += len(data)


def _to_unicode(characters: list[str]) -> bytes:
    pairs = "\n".join(
        f"<{code:02x}> <{character.encode('utf-16-be', 'replace').hex()}>"
        for code, character in zip(_CODES, characters, strict=False)
    )
    return (
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n/CMapName /Text def\n/CMapType 2 def\n"
        f"1 begincodespacerange\n<00> <ff>\nendcodespacerange\n{len(characters)} beginbfchar\n{pairs}\nendbfchar\n"
        "endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend"
    ).encode()
