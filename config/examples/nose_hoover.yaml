# yaml-language-server: $schema=../schema.json
# The FPU chain between deterministic thermostats, for which the paper only conjectures the theorem.
studies:
  - name: nose_hoover
    system: {kind: nose_hoover, sites: 16, potential: {kind: fpu}, boundary: fixed, response_time: 1}
    run: {sample_every: 0.02} # closer than κ needs, for a sharper test of the theorem
    analysis: {fit_lag: 5, max_lag: 30, green_kubo_at: [mean]}
    cases:
      - {T_L: 1, T_R: 5}
