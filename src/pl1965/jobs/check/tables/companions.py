"""The companion files of an output, such as a shapefile's index, code page and styles."""

import filecmp
from collections.abc import Iterator

from ....formats.dataset import Dataset, beside
from ....formats.format import Storage
from ....messages import Message

_WRITTEN_ANEW = (".shx", ".prj", ".dbf")  # a rewritten copy carries all other companions as they are
_SPATIAL_INDEXES = (".qix", ".sbn")


def same_bytes(old: Dataset, new: Dataset, suffix: str) -> bool:
    """Tell whether two datasets have the same companion of one kind, or both have none."""
    old_file, new_file = old.companion(suffix), new.companion(suffix)
    filecmp.clear_cache()
    return filecmp.cmp(old_file, new_file, shallow=False) if old_file and new_file else old_file == new_file


def companion_faults(old: Dataset, new: Dataset, new_storage: Storage, *, rewritten: bool) -> Iterator[Message]:
    """Find the companions that are missing or changed, and the spatial indexes that still describe the source."""
    if new_storage is Storage.RECORDS_AND_DBF:
        if not new.companion(".shx"):
            yield Message("check.companion_changed", file=beside(new.path, ".shx").name)
        for suffix in _SPATIAL_INDEXES:
            if (index := new.companion(suffix)) and same_bytes(old, new, suffix):
                yield Message("check.stale_index", file=index.name)
    if rewritten:
        for suffix in old.PARTS:
            if suffix not in _WRITTEN_ANEW and old.companion(suffix) and not same_bytes(old, new, suffix):
                yield Message("check.companion_changed", file=beside(new.path, suffix).name)
