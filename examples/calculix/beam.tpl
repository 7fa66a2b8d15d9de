** A steel cantilever, 1000 mm long, with a load at its tip. Units: N, mm, t, s.
*NODE, NSET=ALL
{% for node in range(21) %}
{{ node + 1 }}, {{ 50 * node }}, 0, 0
{% endfor %}
*ELEMENT, TYPE=B32R, ELSET=BAR
{% for element in range(10) %}
{{ element + 1 }}, {{ 2 * element + 1 }}, {{ 2 * element + 2 }}, {{ 2 * element + 3 }}
{% endfor %}
*NSET, NSET=TIP
21
*MATERIAL, NAME=STEEL
*ELASTIC
210000, 0
*BEAM SECTION, ELSET=BAR, MATERIAL=STEEL, SECTION=RECT
{{ width }}, {{ height }}
0, 0, 1
*BOUNDARY
1, 1, 6
*STEP
*STATIC
*CLOAD
TIP, 2, {{ load }}
*NODE PRINT, NSET=TIP
U
*EL PRINT, ELSET=BAR
S
*EL PRINT, ELSET=BAR, TOTALS=ONLY
EVOL
*END STEP
