"""SCPI on the wire: terminators, the echo handshake and the error query."""

import math
from typing import TypeVar

from bridge.sim.models.instrument import ScpiInstrument
from bridge.sim.syntax.scpi import Code, Commands, Parser, ScpiError
from bridge.sim.syntax.station import Station
from bridge.sim.wire import Wire

Speaker = TypeVar("Speaker", bound=ScpiInstrument)

INPUT_BUFFER = 256
ERROR_QUEUE = 20


class ScpiStation(Station[Speaker]):
    def __init__(self, instrument: Speaker, wire: Wire) -> None:
        super().__init__(instrument, wire)
        self._parser = Parser(self._commands())
        self._line_start = -math.inf
        self._echo_end = -math.inf
        self._request = b""  # the line in hand, for a command that replies twice

    def _commands(self) -> Commands:
        raise NotImplementedError

    def _frame(self, data: bytes, start: float) -> None:
        character = self.wire.character
        # The manuals demand LF, and the AT513 takes its chosen terminator as well.
        ends = (0x0A, ord(self.instrument.terminator[-1]))
        if self.instrument.echo == "char":
            # Whatever came along with a character cannot have waited for its echo.
            data = data[:1]
            if start < self._echo_end or self._standing("silent"):
                return
            self._echo_end = self.wire.send(data, start + character)
        for index, byte in enumerate(data):
            if not self.buffer:
                self._line_start = start + index * character
            self.buffer.append(byte)
            if byte in ends or len(self.buffer) >= INPUT_BUFFER:
                line = bytes(self.buffer)
                self.buffer.clear()
                if self._addressed(line):
                    self._accept(line, self._line_start, start + (index + 1) * character)

    def _addressed(self, line: bytes) -> bool:
        return True

    def _answer(self, request: bytes) -> bytes | None:
        instrument = self.instrument
        if instrument.echo == "line":
            self.wire.send(request, instrument.clock.now)
        text = request.decode("latin-1")
        line = text.removesuffix(instrument.terminator).removesuffix("\n")
        try:
            if line == text:
                raise ScpiError(Code.BUFFER_OVERRUN)
            reply = self._run(line, request)
        except ScpiError as error:
            instrument.errors.append(error.code)
            del instrument.errors[:-ERROR_QUEUE]
            return None
        return self._encode(reply) if isinstance(reply, str) else reply

    def _run(self, line: str, request: bytes) -> str | bytes | None:
        self._request = request
        return self._parser.run(line, lambda: self.refuses(request))

    def _encode(self, text: str) -> bytes:
        return (text + self.instrument.terminator).encode(self.instrument.encoding)

    def _identity(self, text: str) -> str | None:
        return text if self.instrument.answers_idn else None

    def _last_error(self, none: str) -> str:
        errors = self.instrument.errors
        if not errors:
            return none
        error = Code(errors[-1])
        errors.clear()
        code = f"*E{error:02d}"
        text = error.name.replace("_", " ").capitalize()
        if error is Code.BUFFER_OVERRUN:
            text = text.lower()  # as the manuals print it
        return {"code": code, "text": text, "both": f"{code} {text}"}[self.instrument.error_style]
