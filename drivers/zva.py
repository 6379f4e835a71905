"""Rohde & Schwarz ZVA, ZVB, ZVT and ZVL. The ZNB's driver keeps to the commands that they have."""

from drivers.znb import Znb


class Zva(Znb):
    family = "Rohde & Schwarz ZVA"
    models = r"rohde.*,ZV[ABTL]"
    most_ports = 8
