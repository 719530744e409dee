# yaml-language-server: $schema=../schema.json
# Random masses localise all but the longest waves. With free ends, the κ of a harmonic chain then
# grows like N^(1/2), and not like N.
studies:
  - name: disorder_exact
    system:
      sites: [32, 64, 128, 256]
      potential: {kind: harmonic}
      masses: {uniform: [0.2, 1.8], realisations: 16}
    analysis: {only: exact}
    cases:
      - {T_L: 1, T_R: 2}
  # A short chain, whose modes all reach the baths, is simulated and solved with the same masses.
  - name: disorder
    system:
      sites: 12
      potential: {kind: harmonic}
      masses: {uniform: [0.5, 1.5]}
      boundary: fixed
    run: {target_error: 0.03}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
