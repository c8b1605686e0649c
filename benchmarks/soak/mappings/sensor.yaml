format: 1
description: The simulated sensor
points:
  reading: {register: 10, rtu: {input: 0, type: u16}}
  alarm: {register: 12, rtu: {holding: 0x10, type: u16, writable: true}}
