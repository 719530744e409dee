# yaml-language-server: $schema=../schema.json
# Masses 1, 2, 1, 2, ... on equal springs. The flux depends on whether the number of sites is even or
# odd: it is 0.08865 for 16 and 0.08049 for 17.
studies:
  - name: diatomic
    system: {potential: {kind: harmonic}, masses: {pattern: [1, 2]}, boundary: fixed, sites: [16, 17]}
    run: {target_error: 0.005}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
