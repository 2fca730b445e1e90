"""Zip files, unpacked into a folder that no member can leave."""

import re
import shutil
import zipfile
import zlib
from pathlib import Path

from ..errors import Error
from ..messages import Message
from .text_encoding import guess_encoding

MAX_UNPACKED_BYTES = 50 * 10**9
MAX_MEMBERS = 200_000

_UTF8_NAMES, _ENCRYPTED = 0x800, 0x1


def unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith(("/", "\\"))]
            _check_limits(members, folder)
            # Windows writes names in the DOS code page, which zipfile takes for CP437.
            unmarked = [m.filename.encode("cp437", "replace") for m in members if not m.flag_bits & _UTF8_NAMES]
            encoding = guess_encoding(unmarked) or "cp437"
            targets = [folder.joinpath(*_parts(member, encoding)) for member in members]
            for member, target in zip(members, targets, strict=True):
                target.parent.mkdir(parents=True, exist_ok=True)
                # zipfile stops at a member's declared size, so the limit holds even if that is a lie.
                with archive.open(member) as packed, target.open("xb") as file:
                    shutil.copyfileobj(packed, file)
    except FileExistsError as error:
        raise Error(Message("files.zip_member_twice", name=Path(error.filename).name)) from None
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        raise Error(Message("files.zip_damaged", said=error)) from None


def _check_limits(members: list[zipfile.ZipInfo], folder: Path) -> None:
    size = sum(member.file_size for member in members)
    if size > MAX_UNPACKED_BYTES or len(members) > MAX_MEMBERS:
        raise Error(
            Message(
                "files.zip_too_large",
                gb=size / 1e9,
                count=len(members),
                most_gb=MAX_UNPACKED_BYTES / 1e9,
                most=MAX_MEMBERS,
            )
        )
    if size > shutil.disk_usage(folder).free:
        raise Error(Message("files.zip_no_room", gb=size / 1e9, folder=folder.parent))
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise Error(Message("files.zip_encrypted"))


def _parts(member: zipfile.ZipInfo, encoding: str) -> list[str]:
    name = member.filename
    if not member.flag_bits & _UTF8_NAMES:
        name = name.encode("cp437", "replace").decode(encoding, "replace")
    parts = [part for part in re.split(r"[/\\]", name) if part != "."]
    if not parts or any(not part.strip(". ") or ":" in part for part in parts):
        raise Error(Message("files.zip_member_escapes", name=name))
    return parts
