import struct
import zlib
from dataclasses import dataclass


@dataclass(frozen=True)
class Picture:
    """Encoded pixels, which both a PDF and a browser can take without encoding them again."""

    width: int
    height: int
    grey: bool
    jpeg: bool
    data: bytes
    """A JPEG file, or the compressed rows of a PNG."""

    @property
    def media_type(self) -> str:
        return "image/jpeg" if self.jpeg else "image/png"

    def file(self) -> bytes:
        if self.jpeg:
            return self.data
        header = struct.pack(">IIBBBBB", self.width, self.height, 8, 0 if self.grey else 2, 0, 0, 0)
        chunks = (b"IHDR" + header, b"IDAT" + self.data, b"IEND")
        return b"\x89PNG\r\n\x1a\n" + b"".join(
            struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
        )
