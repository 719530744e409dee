# Input scripts for LAMMPS, with what nessflow must make of their logs. `benchmarks/lammps_scripts.py`
# runs them, and with --save writes the short logs of logs.tar.xz for the tests.
#
# A script is its `parts` and its own `lines`, in which {steps} is the length of the last run.
#   same_as   It prints the trajectory of that script in another way, so the coefficient is the same.
#   warns     It is not sound, and a warning must match this regular expression.
parts:
  lj: |
    units lj
    lattice fcc 0.6
    region box block 0 3 0 3 0 3
    create_box 1 box
    create_atoms 1 box
    mass 1 1.0
    pair_style lj/cut 2.5
    pair_coeff 1 1 1.0 1.0
    neigh_modify every 1 delay 0
    velocity all create 1.35 87287
    fix melt all nvt temp 1.35 1.35 0.5
    run 2000
    unfix melt
    reset_timestep 0
    thermo 4
  argon: |
    units real
    variable T equal 90
    lattice fcc 5.75
    region box block 0 3 0 3 0 3
    create_box 1 box
    create_atoms 1 box
    mass 1 39.948
    pair_style lj/cut 8.5
    pair_coeff * * 0.2381 3.405
    neigh_modify every 1 delay 0
    timestep 8
    velocity all create 300 102486 mom yes rot yes dist gaussian
    fix melt all langevin 300 $T 500 7 zero yes
    fix move all nve
    run 2000
    unfix melt
    unfix move
    velocity all scale $T
    reset_timestep 0
    thermo 4
  copper: |
    units metal
    lattice fcc 3.8
    region box block 0 3 0 3 0 3
    create_box 1 box
    create_atoms 1 box
    pair_style eam
    pair_coeff 1 1 Cu_u3.eam
    timestep 0.004
    velocity all create 5000 376847
    fix melt all nvt temp 3000 1800 0.2
    run 1000
    unfix melt
    reset_timestep 0
    thermo 2
  salt: |
    units metal
    atom_style charge
    lattice custom 6.3 basis 0 0 0 basis 0.5 0.5 0 basis 0.5 0 0.5 basis 0 0.5 0.5 &
      basis 0.5 0.5 0.5 basis 0 0 0.5 basis 0 0.5 0 basis 0.5 0 0
    region box block 0 2 0 2 0 2
    create_box 2 box
    create_atoms 1 box basis 5 2 basis 6 2 basis 7 2 basis 8 2
    mass 1 22.99
    mass 2 35.45
    set type 1 charge 1
    set type 2 charge -1
    group na type 1
    group cl type 2
    pair_style born/coul/dsf 0.25 6.2
    pair_coeff 1 1 0.2637 0.317 2.340 1.048 -0.499
    pair_coeff 1 2 0.2110 0.317 2.755 6.99 -8.68
    pair_coeff 2 2 0.1582 0.317 3.170 72.4 -145.4
    timestep 0.003
    velocity all create 3000 1
    fix melt all nvt temp 3000 1300 0.2
    run 1500
    unfix melt
    reset_timestep 0
    thermo 3
  water: |
    units real
    atom_style full
    lattice sc 3.1
    region box block 0 4 0 4 0 4
    create_box 2 box bond/types 1 angle/types 1 extra/bond/per/atom 2 extra/angle/per/atom 1 &
      extra/special/per/atom 2
    mass 1 15.9994
    mass 2 1.008
    pair_style lj/cut/coul/dsf 0.25 6.0
    pair_coeff 1 1 0.1553 3.166
    pair_coeff 2 2 0.0 1.0
    bond_style harmonic
    bond_coeff 1 529.6 1.0
    angle_style harmonic
    angle_coeff 1 38.0 109.47
    molecule water water.mol
    create_atoms 0 box mol water 33
    timestep 0.5
    velocity all create 350 5
    fix melt all langevin 350 350 30 1 zero yes
    fix move all nve
    run 3000
    unfix melt
    unfix move
    reset_timestep 0
  flux: |
    compute ke all ke/atom
    compute pe all pe/atom
    compute st all stress/atom NULL virial
    compute flux all heat/flux ke pe st
  nve: "fix move all nve\n"
  print_flux: "thermo_style custom step temp c_flux[*]\nrun {steps}\n"
  print_shear: "thermo_style custom step temp pxy pxz pyz\nrun {steps}\n"
files:
  water.mol: |
    # One molecule of water

    3 atoms
    2 bonds
    1 angles

    Coords

    1 0.0 0.0 0.0
    2 0.8165 0.5774 0.0
    3 -0.8165 0.5774 0.0

    Types

    1 1
    2 2
    3 2

    Charges

    1 -0.8476
    2 0.4238
    3 0.4238

    Bonds

    1 1 1 2
    2 1 1 3

    Angles

    1 1 2 1 3
options:
  - &kappa {quantity: conductivity, columns: ["c_flux[*]"]}
  - &eta {quantity: viscosity, columns: [Pxy, Pxz, Pyz]}
scripts:
  # Sound
  lj_flux: {<<: *kappa, parts: [lj, flux, nve, print_flux]}
  lj_shear: {<<: *eta, parts: [lj, nve, print_shear]}
  argon_flux: {<<: *kappa, parts: [argon, flux, nve, print_flux]}
  argon_shear: {<<: *eta, parts: [argon, nve, print_shear]}
  megapascal:
    parts: [argon, nve]
    lines: |
      variable pxy_MPa equal pxy*0.101325
      variable pxz_MPa equal pxz*0.101325
      variable pyz_MPa equal pyz*0.101325
      thermo_style custom step temp press v_pxy_MPa v_pxz_MPa v_pyz_MPa
      run {steps}
    quantity: viscosity
    columns: [v_p*]
    same_as: argon_shear
  renamed_from_the_end:
    parts: [argon, flux, nve]
    lines: |
      variable Jx equal c_flux[1]/vol
      variable Jy equal c_flux[2]/vol
      variable Jz equal c_flux[3]/vol
      thermo_style custom step temp c_flux[*] v_Jx v_Jy v_Jz
      thermo_modify colname -1 Jz colname 10 Jy colname v_Jx Jx
      run {steps}
    quantity: conductivity
    columns: [Jx, Jy, Jz]
    same_as: argon_flux
  factor_from_the_command_line:
    arguments: [-var, k, "10"]
    parts: [argon, flux, nve]
    lines: |
      variable k index 1
      variable Jx equal c_flux[1]*$k
      variable Jy equal c_flux[2]*v_k
      variable Jz equal c_flux[3]*v_k
      thermo_style custom step temp v_Jx v_Jy v_Jz
      run {steps}
    quantity: conductivity
    columns: [v_J*]
    same_as: argon_flux
  averaged_vector:
    parts: [lj, nve]
    lines: |
      compute p all pressure thermo_temp
      fix mean all ave/time 4 1 4 c_p[*]
      thermo_style custom step temp f_mean[*]
      run {steps}
    quantity: viscosity
    columns: ["f_mean[*]"]
    same_as: lj_shear
  summed_stress:
    parts: [lj, nve]
    lines: |
      compute s all stress/atom NULL
      compute p all reduce sum c_s[*]
      thermo_style custom step temp c_p[4*6]
      run {steps}
    quantity: viscosity
    columns: [c_p]
    same_as: lj_shear
  second_log:
    parts: [lj, flux, nve]
    lines: |
      thermo_style custom step temp c_flux[*]
      log second_log.log
      run {steps}
    quantity: conductivity
    columns: ["c_flux[*]"]
    given: {units: lj, volume: 180, timestep: 0.005}
    same_as: lj_flux
  yaml_not_normalised:
    <<: *kappa
    parts: [lj, flux, nve]
    lines: |
      thermo_style custom step temp vol c_flux[1] c_flux[2] c_flux[3]
      thermo_modify norm no line yaml
      run {steps}
    same_as: lj_flux
  with_correlation:
    parts: [argon, flux, nve]
    lines: |
      variable V equal vol
      variable Jx equal c_flux[1]/${{V}}
      variable Jy equal c_flux[2]/${{V}}
      variable Jz equal c_flux[3]/${{V}}
      fix JJ all ave/correlate 4 50 200 c_flux[1] c_flux[2] c_flux[3] type auto ave running
      fix note all print 100 "T = $(temp)" file note.txt screen no
      print "fix heating is not applied here"
      thermo_style custom step temp v_Jx v_Jy v_Jz
      run {steps}
    quantity: conductivity
    columns: [v_J*]
    same_as: argon_flux
  normal_stresses:
    parts: [lj, nve]
    lines: |
      variable a equal (pxx-pyy)/2
      variable b equal pzz-press
      thermo_style custom step temp press v_a v_b
      run {steps}
    quantity: viscosity
    columns: [v_a, v_b]
  npt_then_nve:
    <<: *kappa
    parts: [argon, flux]
    lines: |
      thermo_style custom step temp vol c_flux[*]
      fix press all npt temp 90 90 500 iso 100 100 4000
      run 2000
      unfix press
      fix move all nve
      fix still all momentum 100 linear 1 1 1
      run {steps}
  nose_hoover:
    <<: *eta
    parts: [lj]
    lines: |
      thermo_style custom step temp pxy pxz pyz
      fix move all nvt/omp temp 1.35 1.35 $(100*dt)
      run 401
      reset_timestep 0
      run {steps}
    arguments: [-pk, omp, "1"]
  stochastic_rescaling:
    {<<: *kappa, parts: [lj, flux, nve, {lines: "fix t all temp/csvr 1.35 1.35 1.0 3"}, print_flux]}
  liquid_copper: {<<: *kappa, parts: [copper, flux, nve, print_flux]}
  one_atom:
    parts: [lj, nve]
    lines: |
      group one id 7
      compute v one reduce sum vx vy vz
      thermo_style custom step c_v[*]
      run {steps}
    quantity: diffusion
    columns: [c_v]
  one_chunk:
    parts: [{lines: "atom_style molecular"}, lj, nve]
    lines: |
      set atom 7 mol 1
      compute molecules all chunk/atom molecule
      compute v all vcm/chunk molecules
      thermo_style custom step c_v[1][1] c_v[1][2] c_v[1][3]
      run {steps}
    quantity: diffusion
    columns: [c_v]
    same_as: one_atom
  plane:
    lines: |
      dimension 2
      lattice sq2 0.6
      region box block 0 8 0 8 -0.25 0.25
      create_box 1 box
      create_atoms 1 box
      mass * 1.0
      pair_style lj/cut 2.5
      pair_coeff * * 1 1
      velocity all create 1.0 97287
      fix 1 all nve
      fix 2 all langevin 1 1 0.1 498094 zero yes
      fix 3 all enforce2d
      run 2000
      unfix 2
      thermo 4
      thermo_style custom step temp pxy
      run {steps}
    quantity: viscosity
    columns: [Pxy]
  salt_current:
    parts: [salt, nve]
    lines: |
      variable jx atom q*vx
      variable jy atom vy*q
      compute j all reduce sum v_jx v_jy
      thermo_style custom step temp c_j[*]
      run {steps}
    quantity: ionic_conductivity
    columns: [c_j]
  salt_by_species:
    parts: [salt, nve]
    lines: |
      variable jx equal count(na)*vcm(na,x)-count(cl)*vcm(cl,x)
      variable jy equal 32*(vcm(na,y)-vcm(cl,y))/vol
      thermo_style custom step temp v_jx v_jy
      run {steps}
    quantity: ionic_conductivity
    columns: [v_j*]
    same_as: salt_current
  salt_projected:
    <<: *kappa
    parts: [salt, flux, nve]
    lines: |
      compute v na reduce ave vx vy vz
      thermo_style custom step temp c_flux[*] c_v[*]
      run {steps}
    project: [c_v]
  rigid_water:
    <<: *kappa
    parts: [water]
    lines: |
      compute ke all ke/atom
      compute pe all pe/atom
      compute st all centroid/stress/atom NULL virial
      compute flux all heat/flux ke pe st
      fix hold all shake 0.0001 20 0 b 1 a 1
      fix move all nvt temp 350 350 100
      timestep 2
      run 500
      thermo 5
      thermo_style custom step temp c_flux[*]
      run {steps}
  flexible_water_averaged:
    parts: [water]
    lines: |
      fix move all nvt temp 350 350 100
      fix mean all ave/time 1 8 8 c_thermo_press[4*6]
      run 8
      thermo 8
      thermo_style custom step temp f_mean[*]
      run {steps}
    quantity: viscosity
    columns: [f_mean]
  restarted:
    parts:
      - lj
      - lines: |
          fix hold all nvt temp 1.35 1.35 0.5
          run 100
          write_restart liquid.restart
          clear
          read_restart liquid.restart
          timestep 0.005
          compute T all temp
          thermo 4
      - nve
      - lines: |
          thermo_style custom step c_T pxy pxz pyz
          run {steps}
    <<: *eta
    given: {units: lj}
  outdated_volume:
    parts: [argon, flux, nve]
    lines: |
      variable V equal 3000
      variable A equal lx*ly
      variable Jx equal c_flux[1]/$V
      variable Jy equal c_flux[2]/v_A
      variable Jz equal c_flux[3]/$V
      thermo_style custom step temp v_Jx v_Jy v_Jz
      run {steps}
    quantity: conductivity
    columns: [v_J*]
    same_as: argon_flux
  after_langevin:
    <<: *kappa
    parts: [copper, nve, {lines: "fix t all langevin 1800 1800 0.1 3\nrun 500\nunfix t"}, flux, print_flux]
  vacancy:
    <<: *kappa
    parts: [copper, {lines: "group one id 5\ndelete_atoms group one"}, flux, nve, print_flux]

  # Not sound
  tracers_together:
    parts: [lj, nve]
    lines: |
      group tracers id 1:8
      compute v tracers reduce ave vx vy vz
      thermo_style custom step c_v[*]
      run {steps}
    quantity: diffusion
    columns: [c_v]
    warns: velocity of many atoms
  cations_alone:
    parts: [salt, nve]
    lines: |
      variable jx atom q*vx
      compute j na reduce sum v_jx
      thermo_style custom step temp c_j
      run {steps}
    quantity: ionic_conductivity
    columns: [c_j]
    warns: does not look like the current of all charges
  wrong_degrees_of_freedom:
    <<: *kappa
    parts: [lj, flux, nve, {lines: "compute_modify thermo_temp extra/dof 160"}, print_flux]
    warns: the thermostat's was 1.35
  film_in_other_units:
    <<: *kappa
    parts:
      - lines: |
          units metal
          lattice fcc 3.615
          region box block 0 10.845 0 10.845 0 40 units box
          create_box 1 box
          region film block INF INF INF INF 0 3
          create_atoms 1 region film
          pair_style eam
          pair_coeff 1 1 Cu_u3.eam
          velocity all create 1000 1
          thermo 5
      - flux
      - nve
      - {lines: run 500}
      - print_flux
    warns: create_atoms 1 region film. the sample may fill
  kinetic_stress:
    <<: *kappa
    parts: [lj, nve]
    lines: |
      compute ke all ke/atom
      compute pe all pe/atom
      compute st all stress/atom NULL
      compute flux all heat/flux ke pe st
      thermo_style custom step temp c_flux[*]
      run {steps}
    warns: compute st all stress/atom NULL. includes the kinetic
  energy_of_a_part:
    <<: *kappa
    parts: [lj, nve]
    lines: |
      group some id 1:54
      compute ke all ke/atom
      compute pe some pe/atom
      compute st all stress/atom NULL virial
      compute flux all heat/flux ke pe st
      thermo_style custom step temp c_flux[*]
      run {steps}
    warns: compute pe some pe/atom. leaves out atoms
  flux_of_a_group:
    <<: *kappa
    parts: [lj, flux, nve]
    lines: |
      uncompute flux
      group some id 1:54
      compute flux some heat/flux ke pe st
      thermo_style custom step temp c_flux[*]
      run {steps}
    warns: compute flux some.*`volume`
  virial_pressure:
    parts: [lj, nve]
    lines: |
      compute p all pressure NULL virial
      thermo_style custom step temp c_p[*]
      run {steps}
    quantity: viscosity
    columns: [c_p]
    warns: pressure NULL virial. lacks the kinetic
  temperature_of_a_part:
    <<: *eta
    parts: [lj, nve]
    lines: |
      compute across all temp/partial 0 1 1
      thermo_style custom step temp pxy pxz pyz
      thermo_modify temp across
      run {steps}
    warns: temp/partial
  langevin:
    <<: *kappa
    parts: [lj, flux, nve, {lines: "fix t all langevin 1.35 1.35 0.1 3"}, print_flux]
    warns: fix t all langevin.*damps
  two_baths:
    <<: *kappa
    parts: [lj, flux, nve]
    lines: |
      group a id 1:54
      group b subtract all a
      fix hot a temp/berendsen 1.7 1.7 0.5
      fix cold b temp/berendsen 1.0 1.0 0.5
      thermo_style custom step temp c_flux[*]
      run {steps}
    warns: hold different temperatures
  ramp:
    <<: *eta
    parts: [lj, {lines: "fix move all nvt temp 1.2 2.0 0.5"}, print_shear]
    warns: does not hold one temperature
  moved_twice:
    <<: *eta
    parts: [lj, nve, {lines: "fix again all nvt temp 1.35 1.35 0.5"}, print_shear]
    warns: move the same atoms twice
  frozen_atoms:
    <<: *kappa
    parts: [lj, flux, {lines: "group free id 21:108\nfix move free nve"}, print_flux]
    warns: only a part of the atoms is moved
  sheared:
    <<: *eta
    parts: [lj]
    lines: |
      change_box all triclinic
      fix move all nvt/sllod temp 1.35 1.35 0.5
      fix shear all deform 1 xy erate 1.0 remap v
      thermo_style custom step temp vol pxy pxz pyz
      run {steps}
    warns: fix shear all deform
  sheared_unseen:
    <<: *eta
    parts: [lj]
    lines: |
      change_box all triclinic
      fix move all nvt/sllod temp 1.35 1.35 0.5
      fix shear all deform 1 xy erate 2.0 remap v
      thermo_style custom step temp vol pxy pxz pyz
      run 500
      log sheared_unseen.log
      run {steps}
    given: {units: lj, timestep: 0.005}
    warns: "the mean is zero, and here it is not .Pxy: -"
  swapped_momenta:
    <<: *eta
    parts: [lj, nve, {lines: "fix swap all viscosity 20 x z 6"}, print_shear]
    warns: fix swap all viscosity
  heated:
    <<: *kappa
    parts: [lj, flux, nve, {lines: "fix in all heat 10 0.2"}, print_flux]
    warns: fix in all heat
  drifting:
    <<: *kappa
    parts: [lj, flux, nve, {lines: "velocity all set 1.0 0 0 sum yes units box"}, print_flux]
    warns: centre of mass drifts
  walls:
    <<: *eta
    parts: [lj, nve]
    lines: |
      change_box all boundary p p f z delta -2 2 units box
      fix walls all wall/reflect zlo EDGE zhi EDGE
      thermo_style custom step temp pxy pxz pyz
      run {steps}
    warns: wall/reflect
  vacuum:
    <<: *kappa
    parts: [copper, flux, nve, {lines: "change_box all z scale 3"}, print_flux]
    warns: change_box all z scale 3. the sample may fill only a part
  flexible_cell:
    <<: *eta
    parts: [copper]
    lines: |
      fix move all npt temp 1800 1800 0.2 aniso 0 0 20
      thermo_style custom step temp vol pxy pxz pyz
      run {steps}
    warns: lets the box relax
  factor_unseen:
    arguments: [-var, k, "10"]
    parts: [argon, flux, nve]
    lines: |
      variable k index 1
      variable J equal c_flux[1]*v_k
      thermo_style custom step temp v_J
      run {steps}
    quantity: conductivity
    columns: [v_J]
    warns: variable k index 1.*-var
  running_mean:
    parts: [lj, nve]
    lines: |
      fix mean all ave/time 4 1 4 c_thermo_press[4] ave window 50
      thermo_style custom step temp f_mean
      run {steps}
    quantity: viscosity
    columns: [f_mean]
    warns: smooths over many rows
  magnitude:
    parts: [lj, flux, nve]
    lines: |
      variable J equal sqrt(c_flux[1]^2+c_flux[2]^2+c_flux[3]^2)
      thermo_style custom step temp v_J
      run {steps}
    quantity: conductivity
    columns: [v_J]
    warns: variable J equal sqrt.*is not known
  species_as_a_particle:
    parts: [salt, nve]
    lines: |
      variable v equal vcm(na,x)
      thermo_style custom step temp v_v
      run {steps}
    quantity: diffusion
    columns: [v_v]
    warns: velocity of many atoms
  alloy:
    <<: *kappa
    parts:
      - lines: |
          units metal
          lattice fcc 3.8
          region box block 0 3 0 3 0 3
          create_box 2 box
          create_atoms 1 box
          set type 1 type/fraction 2 0.5 123
          mass * 60
          write_data alloy.data
          clear
          log alloy.log
          units metal
          read_data alloy.data
          pair_style eam/alloy
          pair_coeff * * CuNi.eam.alloy Cu Ni
          timestep 0.004
          velocity all create 5000 1
          thermo 2
      - flux
      - nve
      - {lines: run 500}
      - print_flux
    warns: several atom types .*CuNi.eam.alloy Cu Ni
  three_body:
    <<: *kappa
    parts:
      - lines: |
          units metal
          lattice diamond 5.431
          region box block 0 2 0 2 0 2
          create_box 1 box
          create_atoms 1 box
          mass 1 28.06
          pair_style tersoff
          pair_coeff * * Si.tersoff Si
          velocity all create 2000 1
          thermo 5
      - flux
      - nve
      - {lines: run 500}
      - print_flux
    warns: pair_style tersoff. is not known to be pairwise
  angles:
    <<: *kappa
    parts: [water, flux, nve, {lines: thermo 4}, print_flux]
    warns: has angles.*centroid
  aliased_bonds:
    <<: *eta
    parts: [water, nve, {lines: thermo 20}, print_shear]
    warns: may swing once between two rows
  dpd:
    <<: *eta
    parts:
      - lines: |
          comm_modify vel yes
          lattice fcc 3
          region box block 0 3 0 3 0 3
          create_box 1 box
          create_atoms 1 box
          mass 1 1
          pair_style dpd 1.0 1.0 34387
          pair_coeff 1 1 25 4.5
          timestep 0.02
          thermo 1
      - nve
      - {lines: run 500}
      - print_shear
    warns: pair_style dpd.*friction and noise
