# yaml-language-server: $schema=../schema.json
# A chain whose every answer is known. The figures draw the exact curves under the measured ones.
studies:
  - name: harmonic
    system: {sites: 16, potential: {kind: harmonic}, boundary: fixed}
    run: {target_error: 0.005, fine_duration: 10000}
    analysis:
      fit_lag: 5
      max_lag: 40
      dt_bias: true
      basis: [p_L, p_M, p_R]
      response: {force: 0.2, temperature: 0.5, duration: 20}
    cases:
      - {T_L: 1, T_R: 5}
