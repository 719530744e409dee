# yaml-language-server: $schema=../schema.json
# A bond of your own, and a sweep over one of its parameters. At b = 0 the chain is harmonic, and its
# flux is 0.19098.
studies:
  - name: formula
    system:
      sites: 32
      potential: {kind: formula, energy: "k*x**2/2 + b*x**6/6", k: 1, b: 0}
      boundary: fixed
    sweep: {potential.b: [0, 0.01, 0.05, 0.2, 0.5]}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
