# Every reply is a bare number, so any one of them could pass for any other.
format: 1
description: The scripted instrument, as a bench supply
scpi: {error_query: "SYST:ERR?"}
points:
  reading: {register: 10, scpi: {read: "MEAS?"}}
  voltage: {register: 12, scpi: {read: "VOLT?", write: "VOLT {voltage}"}}
  current: {register: 14, scpi: {read: "CURR?", write: "CURR {current}"}}
