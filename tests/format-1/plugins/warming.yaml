# warming.yaml
format: 1
id: warming
title: Warming of the room
instruments: {logger: thermometer}
steps:
  - {room_temperature: {probe: logger}, as: before}
  - wait: 10 s
  - {room_temperature: {probe: logger}, as: after}
  - budget: {model: {rise: after - before}}
