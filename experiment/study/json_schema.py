"""study.toml as a JSON Schema, for editors. It knows the keys and their types; pairlab checks the rest."""

from typing import Any

from experiment.study.schema import StudyFile


def json_schema() -> dict[str, Any]:
    schema = StudyFile.model_json_schema()
    for table in (schema, *schema["$defs"].values()):
        table["additionalProperties"] = False
        for key in table["properties"].values():
            del_default = key.get("default", 0) is None or "$ref" in key
            key.pop("default" if del_default else "", None)  # TOML has no null, and a table's are its keys'
            key.pop("title", None)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "pairlab study"}
