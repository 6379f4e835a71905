"""Diplexers and triplexers of lines and capacitors, tuned in closed loop on an imperfect bench."""
