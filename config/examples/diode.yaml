# yaml-language-server: $schema=../schema.json
# A thermal diode: a stiff and a soft Frenkel-Kontorova chain, joined by a weak spring. The bands of
# the two overlap only if the stiff one is hot, so more heat flows with the hot bath on the left.
studies:
  - name: diode
    system:
      boundary: fixed
      potential: {kind: harmonic, k: 0.2}
      onsite: {kind: frenkel_kontorova, k: 1}
      segments:
        - {sites: 25, potential: {kind: harmonic, k: 1}, onsite: {kind: frenkel_kontorova, k: 5}}
        - {sites: 1, potential: {kind: harmonic, k: 0.05}}  # it brings the weak spring
        - {sites: 24}
    run: {target_error: 0.1}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 0.16, T_R: 0.04}
      - {T_L: 0.04, T_R: 0.16}
  # A harmonic junction carries 0.06445 either way.
  - name: junction
    system:
      boundary: fixed
      segments:
        - {sites: 8, potential: {kind: harmonic, k: 1}}
        - {sites: 8, potential: {kind: harmonic, k: 0.3}}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 2, T_R: 1}
      - {T_L: 1, T_R: 2}
