format: 1
title: Four rectangular inputs (JCGM 101, 9.2.3)
model:
  y: x1 + x2 + x3 + x4
inputs:
  x1: &each {value: 0, rectangular: 1.7320508075688772}
  x2: *each
  x3: *each
  x4: *each
