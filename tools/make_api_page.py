"""Write docs/api.md from the signatures and docstrings of everything public."""

import importlib
import inspect
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
MODULES = [
    "assoc",
    "assoc.patterns",
    "assoc.encoders",
    "assoc.capacity",
    "assoc.theory.channel",
    "assoc.theory.willshaw",
    "assoc.theory.familiarity",
    "assoc.theory.palimpsest",
    "assoc.experiments",
    "assoc.plot",
    "assoc.distributed",
]
INTRODUCTION = """\
# API reference

These names are the public interface: a program written against them works in every later release.
Anything else, such as `assoc.matrix` or `assoc_ext`, may change. `help(name)` gives each one's
parameters, shapes and an example. `python tools/make_api_page.py` writes this page.
"""


def summary(thing: object) -> str:
    """Return the first line of a docstring, as the cell of a table."""
    return (inspect.getdoc(thing) or "").partition("\n")[0].replace("|", r"\|")


def call(name: str, function: object) -> str:
    """Return how a function or class is called, without annotations."""
    signature = inspect.signature(function)
    made = {
        field.name: field.default_factory()
        for field in getattr(function, "__dataclass_fields__", {}).values()
        if callable(field.default_factory)
    }
    parameters = [
        parameter.replace(
            annotation=parameter.empty, default=made.get(parameter.name, parameter.default)
        )
        for parameter in signature.parameters.values()
        if parameter.name != "self"
    ]
    plain = signature.replace(parameters=parameters, return_annotation=signature.empty)
    return f"`{name}{plain}`".replace("2147483647", "2**31 - 1")


def fields_of(kind: type) -> list[str]:
    """Return the public fields of a named tuple or a data class."""
    names = getattr(kind, "_fields", None) or getattr(kind, "__dataclass_fields__", ())
    return [name for name in names if not name.startswith("_")]


def own_members(kind: type) -> dict[str, object]:
    """Return the methods and properties that this package gives a class, in their order."""
    members: dict[str, object] = {}
    for base in kind.__mro__:
        if base.__module__.startswith("assoc"):
            members |= {name: value for name, value in vars(base).items() if name not in members}
    return {
        name: value
        for name, value in members.items()
        if (name == "__or__" or not name.startswith("_"))
        and (inspect.isroutine(value) or isinstance(value, property))
        and name not in fields_of(kind)
    }


def class_rows(name: str, kind: type) -> Iterator[tuple[str, str]]:
    """Yield a row for a class, for each of its methods, and for all its attributes."""
    members = own_members(kind)
    attributes = fields_of(kind) + [n for n, v in members.items() if isinstance(v, property)]
    is_result = bool(fields_of(kind)) and not hasattr(kind, "encode")
    is_built_by_users = not (is_result or issubclass(kind, Exception))
    yield f"**{call(name, kind) if is_built_by_users else f'`{name}`'}**", summary(kind)
    for member, value in members.items():
        if member == "__or__":
            yield r"`a \| b`", summary(value)
        elif not isinstance(value, property):
            yield call(f".{member}", getattr(kind, member)), summary(value)
    if attributes:
        yield " ".join(f"`.{attribute}`" for attribute in attributes), "Attributes."


def module_section(module: ModuleType) -> str:
    """Return a heading and a table of a module's public names."""
    rows: list[tuple[str, str]] = []
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.isclass(thing):
            rows += class_rows(name, thing)
        elif callable(thing):
            rows.append((f"**{call(name, thing)}**", summary(thing)))
        elif not inspect.ismodule(thing):
            rows.append((f"**`{name}`**", "A constant."))
    lines = [f"## {module.__name__}", "", summary(module), "", "| Name | Purpose |", "|---|---|"]
    return "\n".join(lines + [f"| {left} | {right} |" for left, right in rows]) + "\n"


def page() -> str:
    """Return the whole page."""
    sections = [module_section(importlib.import_module(name)) for name in MODULES]
    return "\n".join([INTRODUCTION, *sections])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
