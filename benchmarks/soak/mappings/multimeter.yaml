format: 1
description: The simulated multimeter
scpi: {error_query: "SYST:ERR?"}
points:
  reading: {register: 10, scpi: {read: "READ?"}}
  range: {register: 12, setting: true, scpi: {read: "VOLT:RANG?"}}
