# A PLC program that cannot change. It expects its old milliohm meter as unit 1, and an oven
# logger's own registers as unit 2, behind a plain gateway.
format: 1
modbus:
  listen: 127.0.0.1:5020        # for the PLC: 0.0.0.0:502
  units:
    1:                          # the old meter's registers, fed by a new meter that speaks SCPI
      word_order: CDAB
      layout:
        - {point: ohm.resistance, ref: 40001, type: i32, scale: 0.001, fallback: -1}    # in mΩ
        - {point: ohm.range, ref: 40003}
        - {point: ohm.resistance, ref: 10001, quality: true}    # the old "valid" contact
    2:
      pass_through: {device: oven, read_only: true}
ports:                          # the simulators; for instruments, /dev/ttyUSB0 or COM3
  bench: {url: "socket://127.0.0.1:4001", baud: 9600}
  rs485: {url: "socket://127.0.0.1:4002", baud: 9600}
devices:                        # unit 255 reaches all their points, for new programs
  ohm: {mapping: at516, protocol: scpi, port: bench, base: 100, poll: {settings: 10s}}
  oven: {mapping: am508, protocol: rtu, port: rs485, address: 7, base: 1000}
