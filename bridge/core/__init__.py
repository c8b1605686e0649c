"""The running plant.

Each port has a thread: `bus`, `line`, `schedule`, `rota`, `device`, `operations` and `reporter`
live there. Everything else lives on the event loop. A `job` goes down, and the `courier` brings
reports up. Beyond that, the loop only reads a few of the thread's flags and counters.
"""
