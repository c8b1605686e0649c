# Three reads of equal length and no echo test, so any reply could pass for any other.
format: 1
description: The plain Modbus station
points:
  reading: {register: 10, rtu: {holding: 0x00, type: u16}}
  first: {register: 12, rtu: {holding: 0x10, type: u16, writable: true}}
  second: {register: 14, rtu: {holding: 0x20, type: u16, writable: true}}
