# 108 Lennard-Jones atoms at a fixed temperature, in reduced units.
units        lj
lattice      fcc {{ density }}
region       box block 0 3 0 3 0 3
create_box   1 box
create_atoms 1 box
mass         1 1.0
pair_style   lj/cut 2.5
pair_coeff   1 1 1.0 1.0
neigh_modify delay 0 every 1 check yes
thermo_style custom step temp pe press
thermo       20

# The perfect crystal, at rest.
run          0

# It melts, and then the liquid is sampled.
velocity     all create {{ 2 * temperature }} 4711
fix          thermostat all nvt temp {{ temperature }} {{ temperature }} 0.2
run          1000
