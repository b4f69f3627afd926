"""The study file: its schema, one module a block, and its reader. Nothing here needs Django."""

from trials.definition.reader import parse_block, parse_study
from trials.definition.study import StudyDefinition

__all__ = ["StudyDefinition", "json_schema", "parse_block", "parse_study"]


def json_schema() -> dict[str, object]:
    schema = StudyDefinition.model_json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "Trialwarden study file"}
