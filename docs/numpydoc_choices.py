"""An extension for mkdocstrings that shows a parameter's choices with its true default."""

import re

import griffe


class Choices(griffe.Extension):
    """Rewrites numpydoc's `{"a", "b"}` as plain words, because griffe would call the first choice the default."""

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^(\w+ : )\{(.+)\}", r"\1one of \2", obj.docstring.value)
