# The two starter mappings, each on a simulator. For real instruments, change each `url`.
format: 1
modbus:
  listen: 127.0.0.1:5020
ports:
  bench: {url: "socket://127.0.0.1:4001", baud: 9600}
  rs485: {url: "socket://127.0.0.1:4002", baud: 9600}
devices:
  dmm: {mapping: ./multimeter.yaml, port: bench, base: 100}
  room: {mapping: ./sensor.yaml, port: rs485, address: 1, base: 200}
