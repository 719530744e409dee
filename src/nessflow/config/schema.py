"""Print the JSON schema that editors use to check a config and complete its keys."""

import json

from nessflow.config.model import Config


def schema() -> str:
    """Generate the content of config/schema.json from the config classes.

    Returns
    -------
    str
        The JSON schema, in which the docstrings of the classes and keys are the descriptions.
    """
    return json.dumps(Config.model_json_schema(), indent=2, ensure_ascii=False)


if __name__ == "__main__":
    print(schema())
