"""Reads a study file, and reports all its errors at once with their line and column."""

import codecs
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from trials.definition.base import Block, Fault, nearest, suggestion
from trials.definition.study import StudyDefinition
from trials.problems import BadInput, Problem

MAX_BYTES = 2_000_000
MAX_VALUES = 200_000

KeyPath = tuple[str | int, ...]
B = TypeVar("B", bound=BaseModel)

# For the required keys, so that checking can go on without them.
_STAND_INS = {"code": "UNKNOWN", "title": "Unknown", "timezone": "UTC", "arms": {"?": {"name": "?"}}}


class BadStudy(BadInput):
    """`rest` is what could be read all the same, to check data against. Its `unsound` keys are not the author's."""

    def __init__(self, problems: Iterable[Problem], rest: StudyDefinition, unsound: frozenset[str]) -> None:
        super().__init__(problems)
        self.rest, self.unsound = rest, unsound


class _Document:
    """YAML with every scalar left as text, so that `NO` and `001` stay codes. The schema gives values their types."""

    def __init__(self, source: str | bytes, file: str) -> None:
        self.file = file
        self.marks: dict[KeyPath, yaml.Mark] = {}
        self.problems: list[Problem] = []
        self._values = 0
        try:
            root = yaml.compose(decode(source, file), Loader=yaml.SafeLoader)
            self.data: Any = self._build(root, ()) if root else None
        except yaml.MarkedYAMLError as error:
            advice = " Indent with spaces, not tabs." if "'\\t'" in str(error.problem) else ""
            cause = f"This is not valid YAML: {error.problem}.{advice}"
            raise BadInput([self._at(error.problem_mark, cause)]) from None
        except yaml.YAMLError as error:
            raise BadInput([Problem(file, f"This is not valid YAML: {str(error).splitlines()[0]}.")]) from None
        except RecursionError:
            raise BadInput([Problem(file, "The file is nested too deeply, or an alias refers to itself.")]) from None
        if not isinstance(self.data, dict):
            raise BadInput([Problem(file, "The file must hold keys and values, such as 'code: ABC'.")])

    def _build(self, node: yaml.Node, path: KeyPath) -> Any:
        self._values += 1
        if self._values > MAX_VALUES:
            raise BadInput([Problem(self.file, f"The file expands to more than {MAX_VALUES:,} values.")])
        self.marks.setdefault(path, node.start_mark)
        if isinstance(node, yaml.ScalarNode):
            if "\0" in node.value:
                self.problems.append(self._at(node.start_mark, "Text cannot hold a NUL character."))
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._build(item, (*path, index)) for index, item in enumerate(node.value)]
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if key.tag.endswith(":merge"):
                sources = self._build(value, path)
                for source in sources if isinstance(sources, list) else [sources]:
                    merged = (source if isinstance(source, dict) else {"<<": source}) | merged
            elif not isinstance(key, yaml.ScalarNode):
                self.problems.append(self._at(key.start_mark, "A key must be a single word or phrase."))
            elif key.value in own:
                self.problems.append(self._at(key.start_mark, f"The key '{key.value}' appears twice."))
            else:
                self.marks[(*path, key.value)] = key.start_mark
                own[key.value] = self._build(value, (*path, key.value))
        return merged | own

    def _at(self, mark: Any, cause: str) -> Problem:
        return Problem(self.file, cause, mark.line + 1, str(mark.column + 1)) if mark else Problem(self.file, cause)

    def report(self, path: KeyPath, cause: str) -> None:
        # A union adds its branch's name to pydantic's path; such steps are not in the file.
        found: KeyPath = ()
        for step in path:
            if (*found, step) in self.marks:
                found = (*found, step)
        named = found if found[-1:] == path[-1:] or path[-1] == "[key]" else (*found, path[-1])
        keys = ".".join(str(step) for step in named)
        self.problems.append(self._at(self.marks.get(found), f"{keys}: {cause}" if keys else cause))

    def validate(self, model: type[B], data: Any, under: KeyPath = ()) -> B | None:
        valid, errors = _attempt(model, data)
        for error in errors:
            self.report((*under, *error["loc"]), _cause(model, error))
        return valid

    def refusal(self) -> BadInput:
        return BadInput(
            sorted(dict.fromkeys(self.problems), key=lambda problem: (problem.row or 0, int(problem.column or 0)))
        )


def decode(source: str | bytes, file: str) -> str:
    if len(source) > MAX_BYTES:
        raise BadInput([Problem(file, f"A study file may hold at most {MAX_BYTES // 1_000_000} MB.")])
    if isinstance(source, str):
        return source
    wide = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return source.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        row = source[: error.start].count(b"\n") + 1
        raise BadInput([Problem(file, "This is not UTF-8 text. Save the file as UTF-8.", row)]) from None


def _attempt(model: type[B], data: Any) -> tuple[B | None, list[ErrorDetails]]:
    try:
        return model.model_validate(data), []
    except ValidationError as invalid:
        return None, invalid.errors()


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _keys_beside(model: type[BaseModel], path: KeyPath) -> list[str]:
    def fields(models: list[type[BaseModel]]) -> list[tuple[str, Any]]:
        return [(field.alias or name, field.annotation) for one in models for name, field in one.model_fields.items()]

    models = [model]
    for step in path[:-1]:
        models = [inner for key, kind in fields(models) if key == step for inner in _models_in(kind)] or models
    return list(dict.fromkeys(key for key, _ in fields(models)))


def _cause(model: type[BaseModel], error: ErrorDetails) -> str:
    if error["type"] == "extra_forbidden":
        key = str(error["loc"][-1])
        return f"Unknown key '{key}'.{suggestion(key, _keys_beside(model, error['loc']))}"
    if error["type"] == "missing":
        return "This key is required."
    if error["input"] is None:
        return "The value is empty. Give one, or leave this out."
    if error["type"] in ("model_type", "dict_type"):
        return "Keys and values are expected here."
    if error["type"] == "value_error":
        return error["msg"].removeprefix("Value error, ")
    given = f", not '{error['input']}'" if isinstance(error["input"], str) else ""
    return f"{error['msg']}{given}."


def _faults(value: Any, study: StudyDefinition, path: KeyPath) -> Iterator[Fault]:
    children: Any = ()
    if isinstance(value, Block):
        yield from (((*path, *below), cause) for below, cause in value.faults(study))
        children = ((field.alias or name, getattr(value, name)) for name, field in type(value).model_fields.items())
    elif isinstance(value, dict):
        children = value.items()
    elif isinstance(value, list | tuple):
        children = enumerate(value)
    for key, child in children:
        yield from _faults(child, study, (*path, key))


def _salvage(data: dict[str, Any]) -> tuple[StudyDefinition | None, list[KeyPath], bool]:
    """Mend `data` until it is valid. Also returns where it was mended, and whether it still defines all that it did."""
    mended: list[KeyPath] = []
    whole = True
    for _ in range(4):
        study, errors = _attempt(StudyDefinition, data)
        if study:
            return study, mended, whole
        # A misspelt key is also a missing one, and has to be put right first.
        for error in [error for error in errors if error["type"] == "extra_forbidden"] or errors:
            path, holder = error["loc"], data
            for step in path[:-1]:
                holder = _below(holder, step)
            if error["type"] == "extra_forbidden" and path[-1] in holder:
                meant = nearest(str(path[-1]), _keys_beside(StudyDefinition, path))
                value = holder.pop(path[-1])
                if meant and meant not in holder:
                    holder[meant] = value
                mended.append((*path[:-1], meant or path[-1]))
                continue
            is_value = isinstance(holder, dict) and isinstance(holder.get(path[-1]), str)  # type: ignore[arg-type]
            if is_value and len(path) > 1 and error["type"] not in ("model_type", "dict_type"):
                del holder[path[-1]]  # type: ignore[arg-type]
                mended.append(path)
            elif path:
                key = str(path[0])
                data.pop(key, None)
                data |= {key: _STAND_INS[key]} if key in _STAND_INS else {}
                mended.append((key,))
                whole = whole and key in ("code", "title", "timezone")
    return None, mended, False


def _below(value: Any, step: str | int) -> Any:
    """A step that is not in the file is the name of a union's branch."""
    if isinstance(value, list) and isinstance(step, int):
        return value[step]
    return value.get(step, value) if isinstance(value, dict) else value


def parse_study(source: str | bytes, file: str = "study.yaml") -> StudyDefinition:
    document = _Document(source, file)
    study, whole = document.validate(StudyDefinition, document.data), True
    mended: list[KeyPath] = []
    if study is None:
        study, mended, whole = _salvage(document.data)
    if study is None:
        raise document.refusal()
    # A block that was mended may seem at fault only because of that.
    blocks = {path[:-1] or path for path in mended}
    for path, cause in _faults(study, study, ()) if whole else ():
        if not any(path[: len(block)] == block for block in blocks):
            document.report(path, cause)
    if document.problems:
        raise BadStudy(document.refusal().problems, study, frozenset(str(path[0]) for path in mended))
    return study


def parse_block(source: str | bytes, file: str, key: str, model: type[B]) -> B:
    """Read one top-level block alone, from a whole study file or from a file that holds nothing else."""
    document = _Document(source, file)
    if key not in document.data:
        raise BadInput([Problem(file, f"The file has no '{key}:' block.")])
    block = document.validate(model, document.data[key], (key,))
    if block is None or document.problems:
        raise document.refusal()
    return block
