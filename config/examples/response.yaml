# yaml-language-server: $schema=../schema.json
# The first FDT in an FPU chain: steps in a force and in the temperature at the hot end.
studies:
  - name: response
    system: {sites: 8, potential: {kind: fpu}, boundary: fixed}
    analysis:
      fit_lag: 3
      max_lag: 20
      green_kubo_at: []
      response: {bath: right, force: 0.2, temperature: 0.5, duration: 10, replicas: 64}
    cases:
      - {T_L: 1, T_R: 5}
