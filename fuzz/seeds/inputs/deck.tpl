{{# note #}}
R {{ x | format("F10.4") }} {{ "%d" | format(n) }} {{ x | width(8) }}
{% for v in w %}
{{ (2 * v) | format("%10.3e") }}{{ w | join(",") }}
{% endfor %}
