"""Surrogates: cheap stochastic models of one observable, and their scores against data.

`models` builds the surrogates from a fitted GLE. It draws Gaussian paths with
`karhunen_loeve`, or with `recursion` if they are very long, and makes them non-Gaussian with
`chaos` or `quantile_map`. `scores` compares the paths with data, and `verdict` judges the scores.
"""
