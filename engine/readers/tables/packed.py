"""Zip files and XML, opened with limits."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from engine.errors import InputError

MOST_MEMBERS = 20_000
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)


def is_zip(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


@contextmanager
def open_zip(raw: bytes, largest_unpacked_bytes: int) -> Iterator[zipfile.ZipFile]:
    """Python stops each member at its stated size, so the stated sizes bound the work."""
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            if size > largest_unpacked_bytes or len(members) > MOST_MEMBERS:
                raise InputError(
                    f"The file unpacks to {size / 1e6:,.0f} MB in {len(members):,} parts, and the "
                    f"limit is {largest_unpacked_bytes / 1e6:,.0f} MB in {MOST_MEMBERS:,}. "
                    "Split it."
                )
            yield archive
    except InputError:
        raise
    except (*ZIP_ERRORS, ValueError):
        raise InputError(
            "The file is damaged or locked. Save it again, with no password."
        ) from None


def refuse_entities(xml_start: bytes) -> None:
    """Entities can only be declared in a DOCTYPE, which no format that is read here has."""
    if re.search(rb"<!(DOCTYPE|ENTITY)", xml_start.replace(b"\x00", b""), re.IGNORECASE):
        raise InputError(
            "The file declares XML entities, which are not expanded. Export it as CSV."
        )


def parse_xml(text: str) -> ElementTree.Element:
    refuse_entities(text.encode())
    try:
        # The text is decoded already, whatever its first line says.
        return ElementTree.fromstring(re.sub(r"^\s*<\?xml\s[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"The XML is damaged ({error}). Download it again.") from None


def only_member(raw: bytes, largest_unpacked_bytes: int) -> bytes | None:
    """Of a zip file that holds one text file, as portals send it."""
    with open_zip(raw, largest_unpacked_bytes) as archive:
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        is_text = len(names) == 1 and "workbook" not in names[0] and names[0] != "content.xml"
        return archive.read(names[0]) if is_text else None
