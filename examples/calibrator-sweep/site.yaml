# A calibrator that sweeps a 4-20 mA loop, and measures what comes back.
format: 1
modbus:
  listen: 127.0.0.1:5020        # for a PLC: 0.0.0.0:502
watchdog:                       # if the sweep dies half-way, the output does not stay on
  timeout: 10s
  safe: {cal.source_on: off}
ports:
  usb:
    url: socket://127.0.0.1:4001    # the simulator; for a calibrator, /dev/ttyUSB0 or COM3
    baud: 9600
devices:
  cal: {mapping: calibrator, port: usb, base: 100}
