format: 1
name: sawtooth
corners: [[0, -1], [1, 1]]
