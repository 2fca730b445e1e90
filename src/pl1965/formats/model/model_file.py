"""Reading and writing the model file: readable JSON that holds all that is needed to repeat a conversion.

A pickled `Transformer` holds the same text. The file carries a checksum of its content, so an edited value is refused.
"""

import hashlib
import json
import re
from pathlib import Path

from ...errors import Error, naming
from ...files.staging import write_text
from ...geodesy.chain import require_chain_options
from ...geodesy.systems import find_system
from ...local.model import Model
from ...messages import Message
from .fit_entry import read_fit, write_fit
from .model_messages import JsonObject

FORMAT = "pl1965 model"
VERSION = 2
MAX_BYTES = 500_000_000

_PAIR_OVER_LINES = r"\[\n *([-+.e\d]+),\n *([-+.e\d]+)\n *\]"
# What reading an entry raises if a key is missing, or a value has the wrong type or shape.
_SIGNS_OF_DAMAGE = (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError, RecursionError)


def write(model: Model, path: Path, overwrite: bool) -> None:
    """Write a model file, indented for reading, but with each pair of coordinates on one line."""
    indented = json.dumps(_document(model), indent=1, ensure_ascii=False)
    write_text(path, re.sub(_PAIR_OVER_LINES, r"[\1, \2]", indented) + "\n", overwrite)


def read(path: Path) -> Model:
    with naming(path):
        if path.stat().st_size > MAX_BYTES:
            raise Error(Message("model.too_large", megabytes=MAX_BYTES // 10**6))
        return loads(path.read_bytes())


def dumps(model: Model) -> str:
    return json.dumps(_document(model))


def loads(text: str | bytes) -> Model:
    """Read a model of any released version from its JSON text."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Error(Message("model.not_json", said=error)) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Error(Message("model.not_a_model"))
    version = document.get("format_version")
    if isinstance(version, int | float) and version > VERSION:
        raise Error(Message("model.newer", version=version, known=VERSION))
    try:
        if version not in (1, VERSION) or document.pop("sha256") != _checksum(document):
            raise Error(Message("model.wrong_checksum"))
        return _model(document)
    except _SIGNS_OF_DAMAGE as error:
        raise Error(Message("model.damaged", kind=type(error).__name__, said=error)) from None


def _model(document: JsonObject) -> Model:
    require_chain_options(document["correction"], document["height"])
    if document["format_version"] == 1:
        from .model_version_1 import read_old_fit  # its patterns are slow to compile, and seldom needed

        fits = tuple(map(read_old_fit, document["fits"]))
    else:
        fits = tuple(map(read_fit, document["fits"]))
    source, target = find_system(document["source"]), find_system(document["target"])
    return Model(source, target, document["correction"], float(document["height"]), fits, document["inverted"])


def _document(model: Model) -> JsonObject:
    document = {
        "format": FORMAT,
        "format_version": VERSION,
        "source": model.source.name,
        "target": model.target.name,
        "correction": model.correction,
        "height": model.height + 0.0,  # adding 0.0 turns −0 into 0
        "inverted": model.inverted,
        "fits": [write_fit(fit) for fit in model.fits],
    }
    return {**document, "sha256": _checksum(document)}


def _checksum(document: JsonObject) -> str:
    """Hash the content alone, so that reformatting the JSON, reordering its keys or writing 1.0 as 1 does no harm."""
    uniform = json.loads(json.dumps(document), parse_int=float)
    return hashlib.sha256(json.dumps(uniform, sort_keys=True).encode()).hexdigest()
