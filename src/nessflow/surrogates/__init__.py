"""Stochastic models that stand in for an observable, and their scores."""
