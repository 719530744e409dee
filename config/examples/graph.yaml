# yaml-language-server: $schema=../schema.json
# A harmonic ring with three leads, each to a bath of its own, beside its exact solution.
studies:
  - name: graph
    system:
      kind: graph
      edges: [[0, 1], [1, 2], [2, 3], [3, 4], [4, 1], [2, 5], [3, 6]]
      masses: [1, 1, 2, 1, 1.5, 1, 1]
      baths:
        - {site: 0, temperature: 1, friction: 1}
        - {site: 5, temperature: 2, friction: 0.5}
        - {site: 6, temperature: 5, friction: 2}
      potential: {kind: harmonic}
    analysis: {fit_lag: 5, max_lag: 30}
