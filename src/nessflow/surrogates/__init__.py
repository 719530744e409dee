"""Surrogates: cheap stochastic models of one observable, and their scores against data.

`models` builds the three surrogates from a fitted GLE. It draws Gaussian paths with
`karhunen_loeve`, or with `recursion` if they are very long, and makes them non-Gaussian with
`chaos`. `scores` compares the paths with held-out data.
"""
