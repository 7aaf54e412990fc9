"""study.toml as a JSON Schema, for editors. It knows the keys and their types; pairlab checks the rest."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from experiment.study.schema import STEPS_SCHEMA, StudyFile


class _ForToml(GenerateJsonSchema):
    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])  # TOML has no null

    def default_schema(self, schema: Any) -> dict[str, Any]:
        inner, default = self.generate_inner(schema["schema"]), schema.get("default")
        return inner | {"default": default} if isinstance(default, str | int | float) else inner

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> dict[str, Any]:
        return super().model_schema(schema) | {"additionalProperties": False}


def json_schema() -> dict[str, Any]:
    schema = StudyFile.model_json_schema(schema_generator=_ForToml)
    # What is written here differs from what it is read as: a list stands for a table, and a grid for many.
    conditions = schema["properties"]["conditions"]
    conditions.update(
        additionalProperties={"anyOf": [STEPS_SCHEMA, conditions["additionalProperties"]]}, minProperties=1
    )
    condition = schema["$defs"]["Condition"]["properties"]
    condition["grid"] = {"type": "object"}
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "pairlab study"}
