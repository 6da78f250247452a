"""Gives every public name a readable help(), a sentence for a wrong argument, and pickling.

All three come from its signature, so a new class or function needs only true annotations. Each
call goes straight through, and its arguments are looked at if it fails. Those of a constructor or a
native function are always checked, since a wrong one might only show later.
"""

import dataclasses
import functools
import inspect
import re
import sys
import textwrap
import typing
from typing import Any, Callable, Optional

import numpy as np

from ..specs.families import FAMILIES
from . import glossary, pickling
from .argument_errors import Call
from .argument_types import PACKAGE, native_signature, type_of

_CALLED = ("__init__", "__new__", "__call__")
_FAULTS = (TypeError, AttributeError, ValueError, RuntimeError, LookupError, OverflowError)
_EXPLAINED = re.compile(r"^ *(\w+(?:, \w+)*)(?::| \(|  )", re.M)  # "name: ...", or a table's row
_WIDTH = 92


def _is_native(thing: Any) -> bool:
    return str(getattr(thing, "__module__", "")).endswith(("._native", "._tables"))


def _signature_of(function: Any) -> Optional[inspect.Signature]:
    """With each annotation as a Type."""
    signature = native_signature(function) if _is_native(function) else inspect.signature(function)
    if signature is None:
        return None

    def converted(annotation: Any) -> Any:
        if isinstance(annotation, str):
            try:
                annotation = eval(annotation, vars(sys.modules[function.__module__]))
            except (NameError, KeyError):
                pass
        return annotation if annotation is inspect.Signature.empty else type_of(annotation)

    return signature.replace(
        parameters=[
            each.replace(annotation=converted(each.annotation))
            for each in signature.parameters.values()
        ],
        return_annotation=converted(signature.return_annotation),
    )


def _help_of(function: Any) -> str:
    text = function.__doc__ or ""
    return inspect.cleandoc(text.partition("\n")[2] if _is_native(function) else text)


def _checked(
    function: Any, title: str, maker: Optional[type] = None, is_constructor: bool = False
) -> Any:
    """`maker` is the class whose __init__ this is, if its objects pickle by that call."""
    found, is_native = _signature_of(function), _is_native(function)
    if found is None:
        return function
    signature = found

    @functools.wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        if is_native and (mistake := Call(title, signature, args, keywords).mistake()):
            raise mistake
        try:
            if maker:
                with pickling.remembering(maker, args[0], args[1:], keywords):
                    result = function(*args, **keywords)
            else:
                result = function(*args, **keywords)
        except _FAULTS as error:
            if explanation := Call(title, signature, args, keywords).explain(error):
                raise explanation from None
            raise
        if is_constructor and not is_native:
            if mistake := Call(title, signature, args, keywords).mistake(it_worked=True):
                raise mistake
        return result

    vars(call)["__signature__"] = signature
    call.__doc__ = _help_of(function) or None
    return call


def _with_arguments(text: str, title: str, function: Any) -> Optional[str]:
    """A help text, and then a line for each argument that it does not explain itself."""
    names = getattr(function, "__signature__", inspect.Signature()).parameters
    explained = ", ".join(_EXPLAINED.findall(text)).split(", ")
    meanings = {name: glossary.meaning(title, name) for name in names if name not in explained}
    lines = [glossary.wrapped(f"{name}: {each}") for name, each in meanings.items() if each]
    return "\n\n".join(filter(None, (text, "\n".join(lines)))) or None


class _FieldsHelp:
    """A record's help, with the comment on each field. The source is read only on demand."""

    def __init__(self, cls: type, text: str) -> None:
        self._cls, self.summary = cls, text

    def __get__(self, record: Any, owner: Any = None) -> str:
        try:
            source = inspect.getsource(self._cls)
        except OSError:
            source = ""
        fields = re.findall(r"^    (\w+): [^#\n]*  # (.*)", source, re.M)
        return "\n\n".join(filter(None, (self.summary, "\n".join(map(": ".join, fields)))))


def _publish_member(cls: type, key: str, member: Any, is_record: bool, is_block: bool) -> None:
    title = cls.__name__ if key in _CALLED else f"{cls.__name__}.{key}"
    if isinstance(member, property):
        if member.fset and not _is_native(member.fset):
            setattr(cls, key, member.setter(_checked(member.fset, title)))
        return
    function = getattr(member, "__func__", member)
    if not (inspect.isfunction(function) or inspect.isbuiltin(function) and _is_native(function)):
        return
    is_constructor = key == "__init__" and not is_record
    checked = _checked(
        function, title, cls if is_constructor and not is_block else None, is_constructor
    )
    if checked is function:
        return
    if key not in ("__init__", "__new__"):
        checked.__doc__ = _with_arguments(checked.__doc__ or "", f"{cls.__name__}.{key}", checked)
    checked.__qualname__, checked.__module__ = f"{cls.__qualname__}.{key}", cls.__module__
    kind: Callable[[Any], Any] = (
        type(member) if isinstance(member, (staticmethod, classmethod)) else lambda same: same
    )
    setattr(cls, key, kind(checked))


def _publish_class(cls: Any) -> None:
    is_record = dataclasses.is_dataclass(cls) or issubclass(cls, (tuple, str))
    is_block = cls.__name__[0].islower()
    for key, member in list(vars(cls).items()):
        if (
            key in _CALLED
            or not key.startswith("_")
            or key in ("__repr__", "__array__")
            and _is_native(cls)
        ):
            _publish_member(cls, key, member, is_record, is_block)
    text = inspect.cleandoc(cls.__doc__ or "")
    constructor = vars(cls).get("__init__", cls.__new__)
    text = "" if text.startswith(f"{cls.__name__}(") else text  # which Python has made up
    has_fields = is_record and not issubclass(cls, str)
    cls.__doc__ = (
        _FieldsHelp(cls, text) if has_fields else _with_arguments(text, cls.__name__, constructor)
    )
    for name, annotation in vars(cls).get("__annotations__", {}).items():
        if "ndarray" in str(annotation):  # help() would print all its parameters
            is_optional = type(None) in typing.get_args(annotation)
            cls.__annotations__[name] = Optional[np.ndarray] if is_optional else np.ndarray
    if not is_record and "__init__" in vars(cls):
        cls.__reduce_ex__ = pickling.refuse_block if is_block else pickling.reduce


def _index(namespace: dict[str, Any]) -> str:
    """A line for each name, but for the records that functions return and the families."""
    groups: dict[str, list[str]] = {"Classes": [], "Functions": [], "Blocks": []}
    families = {family.identifier: family.kind for family in FAMILIES}
    for name in sorted(set(namespace["__all__"]) - set(families)):
        thing = namespace[name]
        is_class = isinstance(thing, type)
        if not callable(thing) or is_class and isinstance(vars(thing)["__doc__"], _FieldsHelp):
            continue
        summary = " ".join((thing.__doc__ or "").partition("\n\n")[0].split()).partition(". ")[0]
        summary = (
            summary.rstrip(".") if len(summary) <= 72 else summary[:69].rpartition(" ")[0] + "..."
        )
        group = "Functions" if not is_class else "Blocks" if name[0].islower() else "Classes"
        groups[group].append(f"  {name:18} {summary}")
    for kind in dict.fromkeys(families.values()):
        names = ", ".join(name for name in families if families[name] == kind)
        groups[f"Specs of {kind}s"] = textwrap.wrap(
            names, _WIDTH, initial_indent="  ", subsequent_indent="  "
        )
    return "".join(f"\n{title}:\n" + "\n".join(lines) + "\n" for title, lines in groups.items())


def publish(namespace: dict[str, Any]) -> None:
    """Changes the classes in the package's `__all__`, and replaces its functions."""
    classes: dict[type, None] = {}
    for name in namespace["__all__"]:
        thing = namespace[name]
        if isinstance(thing, type):
            classes.update(
                (base, None) for base in thing.__mro__ if base.__module__.startswith(PACKAGE)
            )
        elif callable(thing):
            checked = namespace[name] = _checked(thing, name)
            checked.__doc__ = _with_arguments(checked.__doc__ or "", name, checked)
            checked.__qualname__, checked.__module__ = name, PACKAGE  # where pickle looks for it
    for cls in classes:
        if "_is_published" not in vars(cls):  # as it is if the package is loaded again
            _publish_class(cls)
            setattr(cls, "_is_published", True)
    namespace["__doc__"] = (namespace["__doc__"] or "") + _index(namespace)
