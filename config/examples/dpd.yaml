# yaml-language-server: $schema=../schema.json
# Dissipative particle dynamics with Groot and Warren's parameters for water. One particle is tagged.
studies:
  - name: dpd
    system:
      kind: dpd
      particles: 81
      density: 3
      potential: {kind: soft, a: 25, cutoff: 1}
      friction: 4.5
    run: {replicas: 16, dt: 0.01, duration: 1500, sample_every: 0.02, shard_size: 8}
    analysis: {fit_lag: 2, max_lag: 10}
    cases:
      - {T: 1}
