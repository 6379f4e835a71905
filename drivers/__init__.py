"""One driver per analyser family, over pyvisa."""
