# yaml-language-server: $schema=../schema.json
# The two sound peaks and the heat peak of an asymmetric FPU ring, beside fluctuating hydrodynamics.
studies:
  - name: ring
    system: {sites: 1024, potential: {kind: fpu, alpha: 2}, boundary: periodic, pressure: 1}
    cases: [{T: 0.5}]
