format: 1
name: square
corners: [[0, -1], [0, 1], [0.5, 1], [0.5, -1]]
