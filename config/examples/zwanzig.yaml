# yaml-language-server: $schema=../schema.json
# The nonlinear GLE of a bath's momentum in an FPU chain, with three of its powers as the basis.
studies:
  - name: zwanzig
    system: {sites: 8, potential: {kind: fpu}, boundary: fixed}
    run: {target_error: 0.005}
    analysis: {fit_lag: 3, max_lag: 20, green_kubo_at: [], basis: [p_L, p_L^2, p_L^3]}
    cases:
      - {T_L: 1, T_R: 5}
