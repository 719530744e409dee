# yaml-language-server: $schema=../schema.json
# Velocity flips give a harmonic chain Fourier's law, with a κ that levels off as N grows. Swaps
# conserve the momentum, and its κ keeps growing, in the end like N^(1/2).
studies:
  - name: flips
    system:
      sites: [16, 32, 64]
      potential: {kind: harmonic}
      onsite: {kind: harmonic}
      boundary: fixed
      bulk_noise: {flips: 0.5}
    run: {target_error: 0.02}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
  - name: swaps
    system: {sites: [16, 32, 64], potential: {kind: harmonic}, boundary: fixed, bulk_noise: {swaps: 1}}
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
