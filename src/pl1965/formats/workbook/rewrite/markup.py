"""Small changes to a workbook's XML. They are made to its bytes, so that prefixes, quotes and spacing stay."""

import re

from ....errors import Error
from ....messages import Message

_ATTRIBUTE = rb"""\s+[^\s=<>/]+\s*=\s*(?:"[^"]*"|'[^']*')"""
_PREFIX = rb"(?:[\w.-]+:)?"  # of a namespace

_CELL_TAG = re.compile(rb"<(%s)c((?:%s)*)\s*>" % (_PREFIX, _ATTRIBUTE))
_DESCRIBES_OLD_VALUE = re.compile(rb"\s+(?:t|cm|vm)\s*=")  # the cell's type, and the indices of its metadata
_FORMULA, _RESULT = (
    re.compile(rb"<(%s%s)(?:%s)*\s*(?:/>|>[^<]*</\1\s*>)" % (_PREFIX, tag, _ATTRIBUTE)) for tag in (b"f", b"v")
)
_CALCULATION_TAG = re.compile(rb"<%scalcPr((?:%s)*)" % (_PREFIX, _ATTRIBUTE))
# The ends of the elements that come before calcPr. A workbook has at least the first.
_BEFORE_CALCULATION = re.compile(
    rb"<(?=/|[^<>]{1,200}/>)/?(%s)(?:sheets|functionGroups|externalReferences|definedNames)\b[^<>]*>" % _PREFIX
)
_ENTRY_FOR_A_PART = re.compile(rb"<(%s(?:Override|Relationship))(?:%s)*\s*(?:/>|>\s*</\1\s*>)" % (_PREFIX, _ATTRIBUTE))


def with_value(cell: bytes, text: str, as_text: bool) -> bytes:
    """A cell with a new value in place of all its content. It comes and goes without its closing tag."""
    if not (tag := _CELL_TAG.match(cell)):
        raise Error(Message("workbook.damaged", said=cell[:40].decode(errors="replace")))
    prefix, attributes = tag.groups()
    kept = b"".join(each for each in re.findall(_ATTRIBUTE, attributes) if not _DESCRIBES_OLD_VALUE.match(each))
    template = b'<@c%s t="inlineStr"><@is><@t>%s</@t></@is>' if as_text else b"<@c%s><@v>%s</@v>"
    return template.replace(b"@", prefix) % (kept, text.encode())


def without_formula(cell: bytes) -> bytes:
    return _FORMULA.sub(b"", cell, count=1)


def without_result(cell: bytes) -> bytes:
    return _RESULT.sub(b"", cell, count=1)


def without_calculation_chain(part: bytes) -> bytes:
    """The list of content types, or of the workbook's relations, without the entry for the calculation chain."""
    return _ENTRY_FOR_A_PART.sub(lambda entry: b"" if b"calcchain" in entry[0].lower() else entry[0], part)


def with_calculation_on_load(workbook: bytes) -> bytes:
    """The workbook's main part, with the setting that has a spreadsheet work out every formula on opening it."""
    if tag := _CALCULATION_TAG.search(workbook):
        kept = b"".join(each for each in re.findall(_ATTRIBUTE, tag[1]) if b"fullCalcOnLoad" not in each)
        return workbook[: tag.start(1)] + kept + b' fullCalcOnLoad="1"' + workbook[tag.end(1) :]
    if not (earlier_tags := list(_BEFORE_CALCULATION.finditer(workbook))):
        return workbook
    prefix, end = earlier_tags[-1][1], earlier_tags[-1].end()
    return workbook[:end] + b'<%scalcPr fullCalcOnLoad="1"/>' % prefix + workbook[end:]
