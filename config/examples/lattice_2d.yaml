# yaml-language-server: $schema=../schema.json
# A pinned FPU lattice of 8 x 4 sites that move in the plane, with a bath on each site of two faces.
studies:
  - name: lattice_2d
    system:
      kind: lattice
      sites: 8
      width: 4
      sides: periodic
      boundary: fixed
      potential: {kind: fpu, beta: 0.5}
      onsite: {kind: harmonic, k: 0.5}
    analysis: {fit_lag: 4, max_lag: 20, green_kubo_at: [mean]}
    cases:
      - {T_L: 1, T_R: 5}
