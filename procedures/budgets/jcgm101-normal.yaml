format: 1
title: Four normal inputs (JCGM 101, 9.2.2)
model:
  y: x1 + x2 + x3 + x4
inputs:
  x1: &each {value: 0, u: 1}
  x2: *each
  x3: *each
  x4: *each
