# yaml-language-server: $schema=../schema.json
# An anharmonic chain: Green-Kubo near equilibrium, and the w term far from it.
studies:
  - name: fpu
    system: {sites: 16, potential: {kind: fpu, k: 1, alpha: 0, beta: 1}, boundary: fixed}
    run: {target_error: 0.02}
    analysis: {fit_lag: 5, max_lag: 40, green_kubo_at: [cold, mean]}
    cases:
      - {T_L: 1, T_R: 1.2}
      - {T_L: 1, T_R: 5}
