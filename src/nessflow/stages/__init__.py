"""One module per analysis stage: apply the science to each observable, return tables."""
