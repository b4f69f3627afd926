"""The study file: its schema, one module a block, and its reader. Nothing here needs Django."""

from trials.definition.reader import parse_block, parse_study
from trials.definition.study import StudyDefinition

__all__ = ["StudyDefinition", "parse_block", "parse_study"]
