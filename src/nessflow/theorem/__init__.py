"""The generalized second fluctuation-dissipation theorem, measured term by term."""
