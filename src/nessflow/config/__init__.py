"""The typed config: validation, defaults and the editor schema."""
