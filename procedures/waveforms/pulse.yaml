format: 1
name: pulse of 10 %
corners: [[0, -1], [0, 1], [0.1, 1], [0.1, -1]]
