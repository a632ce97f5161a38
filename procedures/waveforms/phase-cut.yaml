format: 1
name: sine cut at 60°
formula: sin(x) if t % 0.5 >= 1/6 else 0
