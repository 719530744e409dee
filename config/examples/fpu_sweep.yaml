# yaml-language-server: $schema=../schema.json
# How the conductivity of an FPU-β chain grows with its length.
studies:
  - name: fpu_sweep
    system:
      sites: [32, 64, 128, 256, 512]
      potential: {kind: fpu, k: 1, alpha: 0, beta: 1}
      boundary: fixed
    analysis: {only: transport, green_kubo_at: []}
    cases:
      - {T_L: 1, T_R: 2}
