# Commit 2ab7eaf (0.1.0) simulated the shard in simulate/ from this config.
studies:
  - name: released
    system: {sites: 4, potential: {kind: harmonic}, boundary: fixed}
    run: {replicas: 2, dt: 0.05, duration: 40, sample_every: 0.1}
    analysis: {green_kubo_at: [], window: [10, 40]}
    cases:
      - {T_L: 1, T_R: 5}
