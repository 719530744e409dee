"""The figures as the page shows them: compressed copies, each with a link to its PDF."""

import base64
import io
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from PIL import Image

from nessflow.report.results import Results
from nessflow.storage.results import NARROW, Copy

WIDEST, QUALITY = 1100, 65  # of an embedded figure, in pixels and on WebP's scale
THREADS = 2  # the page is the last job, so no other one needs the cores


@dataclass(frozen=True)
class Embedded:
    """An image within the page. Its size is given too, so that the page does not shift."""

    address: str
    width: int
    height: int
    is_light: bool  # and so a dark page has to invert it

    @classmethod
    def of(cls, png: bytes) -> Self:
        """Compress a figure."""
        given = Image.open(io.BytesIO(png)).convert("RGBA")
        image = Image.alpha_composite(Image.new("RGBA", given.size, "white"), given).convert("RGB")
        image.thumbnail((WIDEST, image.height), Image.Resampling.HAMMING)
        image.save(packed := io.BytesIO(), "WEBP", quality=QUALITY, method=2)
        address = "data:image/webp;base64," + base64.b64encode(packed.getvalue()).decode()
        return cls(address, *image.size, image.crop((0, 0, 1, 1)).convert("L").tobytes()[0] > 127)


@dataclass(frozen=True)
class Picture:
    """One figure of the page."""

    name: str
    owner: str  # a case, or STUDY
    caption: str
    file: str  # within its folder, without the ending
    wide: Embedded
    narrow: Embedded | None  # with its panels below each other, for a phone


def pictures_of(results: Results, captions: Mapping[str, str]) -> list[Picture]:
    """Embed the figures of a folder, with the leading one first."""

    def embed(file: str, copy: Copy) -> Picture:
        name = Path(copy.member).stem
        narrow = results.members[copy.owner].get(f"{name}.{NARROW}")
        images = Embedded.of(results.read(copy)), Embedded.of(narrow) if narrow else None
        caption = " ".join(captions[f"{name}.rst"].split())
        return Picture(name, copy.owner, caption, file.removesuffix(".png"), *images)

    copies = {file: copy for file, copy in results.listing.copies.items() if file.endswith(".png")}
    with ThreadPoolExecutor(THREADS) as pool:
        pictures = [*pool.map(embed, copies, copies.values())]
    leading = results.listing.leading_figure.removesuffix(".png")
    return sorted(pictures, key=lambda picture: picture.file != leading)
