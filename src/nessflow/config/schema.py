"""Print the JSON schema that editors use to check a config and complete its keys."""

import json

from nessflow.config.model import Config


def schema() -> str:
    """Generate config/schema.json. The docstrings of the classes and keys are its descriptions."""
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False)


if __name__ == "__main__":
    print(schema())
