"""KMZ: a zip archive of KML documents and their pictures."""

from __future__ import annotations

import io
import zipfile
import zlib

from safe_barrier_ros.errors import SettingsError

MAX_MEMBERS = 10_000

_DIRECTORY_ENTRY = b"PK\x01\x02"
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
"""All that KMZ allows. Python unpacks the others with no bound on the memory."""


def unpack(raw: bytes, max_bytes: int) -> list[bytes]:
    """Return every KML document, since the main one may only link to the others."""
    if raw.count(_DIRECTORY_ENTRY) > MAX_MEMBERS:
        raise SettingsError(f"the KMZ holds more files than the limit of {MAX_MEMBERS}")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            members = [member for member in archive.infolist() if _is_document(member.filename)]
            if not members:
                raise SettingsError("it is a zip archive with no KML in it: unpack it")
            if (size := sum(member.file_size for member in members)) > max_bytes:
                raise SettingsError(
                    f"the KMZ unpacks to {size} bytes, and the limit is {max_bytes}"
                )
            if any(member.compress_type not in _METHODS for member in members):
                raise SettingsError("a KMZ must be packed with deflate: unpack it")
            # Asking for the stated size bounds the memory even if that size is false.
            return [archive.open(member).read(member.file_size) for member in members]
    except SettingsError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise SettingsError(f"the KMZ is damaged or encrypted: {str(error)[:80]}") from None


def _is_document(name: str) -> bool:
    """macOS adds a file of attributes for each one, with the same ending."""
    return name.lower().endswith(".kml") and not name.rpartition("/")[2].startswith("._")
