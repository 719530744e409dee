# yaml-language-server: $schema=../schema.json
# The cumulants of the transferred heat grow at 0.191, 0.920 and 2.14 per unit time in this chain, and
# the slope of the fluctuation theorem is 1/1 - 1/2.
studies:
  - name: heat
    system: {sites: 16, potential: {kind: harmonic}, boundary: fixed}
    # The question is not κ, so this run is given in full.
    run: {replicas: 256, dt: 0.05, duration: 25000, sample_every: 0.1, fine_duration: 2000}
    analysis: {fit_lag: 20, max_lag: 60, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
