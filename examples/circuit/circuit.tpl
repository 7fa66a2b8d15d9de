A two-branch network, driven by a 1 V step through a known 1 kOhm resistor

Vstep   drive 0     1
Rknown  drive port  1k

R1      port  coil  {{ r1 }}
L1      coil  0     {{ l1 }}
R2      port  plate {{ r2 }}
C1      plate 0     {{ c1 }}

.control
tran 10u 600u 0 2u uic
wrdata response.txt v(port)
quit
.endc
.end
