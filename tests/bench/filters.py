"""Profiles for the evaluator's tests. Tables are those of Ruf's dissertation (Ulm 2014)."""

from tuner.bench.what_if import Candidate
from tuner.files.profiles.read import parse_profile

OPEN_LOOP = "order: 5\ncenter: 2848 MHz\nbandwidth: 325 MHz\n"

# Its ports are printed as R = M_S1².
TABLE_3_2 = f"""{OPEN_LOOP}prototype:
  convention: hong
  matrix: {{S-1: {1.024**0.5}, 1-2: -0.837, 2-3: -0.562, 3-4: -0.732, 4-5: 0.811, 5-L: {0.982**0.5},
    1-1: -0.029, 2-2: -0.015, 3-3: 0.229, 4-4: -0.085, 5-5: -0.023, 2-5: -0.215, 2-4: -0.130}}
"""

TABLE_6_3 = f"""{OPEN_LOOP}prototype:
  convention: hong
  matrix: {{S-1: {1.036**0.5}, 1-2: 0.911, 2-3: 0.637, 3-4: 0.745, 4-5: 0.901, 5-L: {1.092**0.5},
    1-1: -0.054, 2-2: -0.065, 3-3: 0.232, 4-4: -0.076, 5-5: -0.069, 2-5: -0.148, 2-4: -0.146}}
"""

TABLE_6_1_C = f"""{OPEN_LOOP}prototype:
  return_loss: 20 dB
  zeros: [-1.6668, 1.6668]
  cross_couplings: [2-5]
"""

# |S11| = |x|/√(x² + 4) with x = Ω − M_11, so this limit at the centre is met while |M_11| ≤ 0.2.
ONE_RESONATOR = """
order: 1
center: 1 GHz
bandwidth: 10 MHz
prototype: {convention: hong, matrix: {S-1: 1, 1-L: 1}}
spec: [{trace: s11, from: 1 GHz, to: 1 GHz, max: -20.0432 dB}]
"""


def golden(text):
    return Candidate.golden(parse_profile(text))
