# yaml-language-server: $schema=../schema.json
# Observables of your own in an anharmonic chain, whose w terms are large; and the flux by frequency.
studies:
  - name: observables
    system: {sites: 32, potential: {kind: fpu}, boundary: fixed}
    observables:
      bath_energy: "p[0]**2/2"
      energy: "sum(p[i]**2/2) + sum(V(q[i+1] - q[i])) + V(q[0]) + V(-q[N-1])"
      mode_1: "sum(q[i]*sin(pi*(i+1)/(N+1)))"
    analysis: {spectral_flux: true, green_kubo_at: []}
    cases:
      - {T_L: 0.3, T_R: 2}
      - {T: 1}
