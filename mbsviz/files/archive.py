"""Formats that are zip archives."""

import zipfile

from mbsviz.files.source import Source, check_bytes, library_errors


def open_zip(source: Source) -> zipfile.ZipFile:
    """The archive, if it unpacks within the limit. zipfile reads no more than a member states."""
    with library_errors("zip archive"):
        zipped = zipfile.ZipFile(source.file)
    check_bytes(sum(member.file_size for member in zipped.infolist()), "Unpacked, the file is")
    return zipped


def names(source: Source) -> list[str]:
    """The names in the archive; none if the source is not one."""
    if not source.head.startswith(b"PK\3\4"):
        return []
    with open_zip(source) as zipped:
        return zipped.namelist()
