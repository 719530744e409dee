# yaml-language-server: $schema=schema.json
# A short Lennard-Jones chain between walls, through every stage in about a minute.
studies:
  - name: quick
    system:
      sites: 32
      potential: {kind: lennard_jones, epsilon: 0.2, sigma: 1}
      boundary: fixed
      spacing: 2
    run: {replicas: 16, dt: 0.002, duration: 10000, fine_duration: 1000, shard_size: 8}
    analysis: {fit_lag: 10, max_lag: 30}
    cases:
      - {T_L: 1, T_R: 1.5}
      - {T_L: 1, T_R: 5}
