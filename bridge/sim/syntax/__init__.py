"""How each instrument is spoken to: SCPI lines, RTU frames and calibrator frames."""
