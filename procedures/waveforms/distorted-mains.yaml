format: 1
name: distorted mains
harmonics:
  - {order: 3, ratio: 5 %, phase: 180°}
  - {order: 5, ratio: 6 %}
  - {order: 7, ratio: 5 %, phase: 30°}
