"""Print the JSON schema that editors use to check a config and complete its keys."""

import json

from nessflow.config.model import Config


def schema() -> str:
    described = Config.model_json_schema()
    del described["required"]  # a file given with --configfile may set only some of the keys
    return json.dumps(described, indent=2, ensure_ascii=False)


if __name__ == "__main__":
    print(schema())
