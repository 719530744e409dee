# yaml-language-server: $schema=../schema.json
# The φ⁴ chain obeys Fourier's law. The temperature jumps at the two contacts, so the conductivity
# from the slope of the profile is higher than N · flux / ΔT.
studies:
  - name: phi4
    system: {sites: 200, potential: {kind: harmonic}, onsite: {kind: quartic}, boundary: fixed}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
