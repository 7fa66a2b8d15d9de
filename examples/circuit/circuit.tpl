A two-branch network, driven by a 1 V step through a known 1 kOhm resistor

Vstep   drive 0     1
Rknown  drive port  1k

R1      port  coil  {{ r1 }}
L1      coil  0     {{ l1 }}
R2      port  plate {{ r2 }}
C1      plate 0     {{ c1 }}

* The measured series, played back as the voltage of a node of its own.
Aplay   %v([measured]) recording
.model  recording filesource (file="measured.csv" amploffset=[0] amplscale=[1])

.control
tran 10u 600u 0 2u uic
linearize v(port) v(measured)
let misfit = sqrt(mean((v(port) - v(measured))^2))
print misfit
quit
.endc
.end
