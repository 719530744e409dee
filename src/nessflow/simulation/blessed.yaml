# For each simulator and potential: the versions of its dynamics, and the digests of the code that
# is known to realise each. `make bless` adds today's code; docs/extending.md explains it.
# If the stored trajectories of a part turn out to be wrong, add its next version by hand, as
# `2: []`, and bless again. Never remove a digest: users' files name it.
chain.dynamics:
  1:
  - 49a8a136ad5bf6e947d84264
  - e7d3c3ddb658c866057b0677
  - e80cb1d325833ca4a9ec03d5
  - f55adbc1d3eaebb8e6611786
  - 32458d30993e54b479eb231e
  - 903c17e0348527815dd0fa19
  - 0ab8b1c38c9e85f55a3ad0bb
  - f28e0d7a3454284e71c3ced6
  - 02483af48baad37a7b2726b5
  - bca5a7aea25daa144a404343
  - 6ab111c426fe2e995aefa057
  - b5a13f3cdc795ddc073ce55d
  - eb1eb6afc017e641a64fafed
  - 8c4eeb5511f8ef6dd4d95b21
formula.formula:
  1:
  - b583c10448bdfef7088ba04d
  - 7cb7d8a6d679130fb3261137
  - 45a37004b0a66be81a72bfca
  - baca3e228161022aa852bd6e
  - cdbb5e776c781efaa172229e
network.dynamics:
  1:
  - 38b0e5a6094f996127e0b0ce
  - c636e465d01813701a54809a
  - 161bdb319cc06af3ee138938
  - 3a2a5f74d20ede4993b85e63
  - c6373d7a29920ae8845a7744
  - 5e3660280fa5a92c07f6560d
  - bddd9af21a25c67d3228d876
  - f4a1e12d2b3819a7843d948d
  - 1f91246e4a9c688229462677
  - 2af0adb6632f032428e23015
  - 994471ce850bd9347c3f8d74
  - a3672e3117554d566895320c
network.perturbed:
  1:
  - 77141aa361ae30c0cf7b882f
  - bf09c6bac90e0056da295516
  - 600d50750b3034cc3aefc2b9
  - c32eb2a755f9f270cfbed538
  - f7ca8fcedafc78d05c45a1da
  - 82ba5777e3b26175ac5b2b4f
  - 6c036e9ff92f44a7b32994cc
  - 15f79ce46a0581266b2a8e3a
  - e98d75fc8c765844bb5ceef2
  - 804acbb124e47d33dc9587f3
  - db20d93345cfa2765e64e3df
  - 9ef8dd93ec5e02b477f6e059
particles.dynamics:
  1:
  - a6f5da31f8d810535e241422
  - d5016649891ae4f354ad63db
  - 5c81ea98c0b18bc737f7bac2
  - 399ec8bdf85fcc02b24a4dca
  - e0a621f1dd89040c7795948f
  - 92558211c4d12ee5ebe37bfe
  - f7f117aedd80caaf6836bdb7
  - 6c044dbe3237495816af4c23
  - d1f55006ea27358aa09a7768
  - 273f73941fe9abed0eb3ea85
  - 38c33260f8f894447a3cbf48
  - e2368cf2a8ff8d0fb0638c49
particles.potentials.lj_cut:
  1:
  - b5b0272c3cf14b867be7c326
  - 97328d509154ad3bdbaba3cf
  - c6f479f038529180a82ff2a2
  - d98b7c553f79af4e63d74a56
particles.potentials.soft:
  1:
  - 992b4a53a173758b6a29f8c4
  - cb4dd6d428b7d7aaf3c65925
  - a546d766e6a78af40925f6f7
  - 1335ba76f90752ec942f3f3c
potentials.fpu:
  1:
  - 419eebf41202841d24d012b3
  - 5458ec847042643a1ab6ec7b
  - 0f398b6d59608a5dd4ccbac3
  - 53e20f7942c15cef764cb40c
potentials.frenkel_kontorova:
  1:
  - 419bb2f52321e448bf98b341
  - a7861b8b6d84929564f71f77
  - abec0db81997d9fe5d755c42
potentials.harmonic:
  1:
  - 5bae9755aa5b9d28c95cd36f
  - 5d94cb91bd282bee09e3933c
  - 0a0d594d3e7db7d8ac36b9c7
  - 1c2bfe55c4e120e5993f921e
potentials.lennard_jones:
  1:
  - 6b2ca7ff07287f9aa80a6237
  - 91da4638b7536160ce8f0af9
  - f700421eb050ea50b3dd4b55
  - 84fe8e936b53b25ef967628f
potentials.morse:
  1:
  - f002532736d4d990e3c2cf02
  - 2b196be63b10176d68681fd0
  - 7d808a7505e4263aace50482
  - ce90c239ef5a51674b13d6b9
potentials.quartic:
  1:
  - f90f036f86c3680e780c81d6
  - e56d870ffb9324b785a07c62
  - 3e451ac1bac311858388f0b7
  - aa6785c194e65292919ac35e
potentials.rotor:
  1:
  - 264a5648e28eedc9888d28cd
  - 88a6d6cb4b507055ccbaf7ae
  - e83120cd7b7f6aaf377625c4
  - e257b926b2d69a084900a197
potentials.toda:
  1:
  - 74d3a1507e8a563d61178d45
  - a33f71fccb51d9ea9723748d
  - 9d860658e3fcb10134a63531
  - 4733c8d3c3997706d7bf58f6
ring.dynamics:
  1:
  - 389fe8696a551be57d072c04
  - 2bc1e1b38ca8b2302b8cb2ab
