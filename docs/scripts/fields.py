"""A Griffe extension that shows the comment beside each field in the API reference."""

import pkgutil
from typing import Any

import griffe

from eegjax.meanings import comments_of


class FieldComments(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        if cls.docstring is None or not cls.parent or not cls.parent.is_module:
            return
        comments = comments_of(pkgutil.resolve_name(f"{cls.parent.path}:{cls.name}"))
        fields = [
            griffe.DocstringAttribute(
                name, annotation=field.annotation, description=comments.get(name, "")
            )
            for name, field in cls.attributes.items()
            if field.annotation and not field.docstring and not name.startswith("_")
        ]
        if any(field.description for field in fields):
            cls.docstring.parsed.append(griffe.DocstringSectionAttributes(fields))
