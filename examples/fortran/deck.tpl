PIN FIN, EVALUATION {{ evaluation }}
{{ [length, diameter, conductivity, film, base] | format("F10.3") | join }}{{ cells | format("I5") }}
