# An example of a base-station cavity filter: folded, with two pairs of transmission zeros.
# Each resonator and each main-line iris has a screw. Ports and cross couplings are fixed.
name: cavity-8
order: 8
center: 1950 MHz
bandwidth: 60 MHz
unloaded_q: 4000
prototype:
  return_loss: 23 dB
  zeros: [-1.8, -1.3, 1.3, 1.8]
  cross_couplings: [2-7, 3-6]
screws:
  - {name: R1, adjusts: 1-1, per_turn: -8 MHz}
  - {name: R2, adjusts: 2-2, per_turn: -8 MHz}
  - {name: R3, adjusts: 3-3, per_turn: -8 MHz}
  - {name: R4, adjusts: 4-4, per_turn: -8 MHz}
  - {name: R5, adjusts: 5-5, per_turn: -8 MHz}
  - {name: R6, adjusts: 6-6, per_turn: -8 MHz}
  - {name: R7, adjusts: 7-7, per_turn: -8 MHz}
  - {name: R8, adjusts: 8-8, per_turn: -8 MHz}
  - {name: K12, adjusts: 1-2, per_turn: 2 MHz}
  - {name: K23, adjusts: 2-3, per_turn: 2 MHz}
  - {name: K34, adjusts: 3-4, per_turn: 2 MHz}
  - {name: K45, adjusts: 4-5, per_turn: 2 MHz}
  - {name: K56, adjusts: 5-6, per_turn: 2 MHz}
  - {name: K67, adjusts: 6-7, per_turn: 2 MHz}
  - {name: K78, adjusts: 7-8, per_turn: 2 MHz}
spec:
  - {trace: s11, from: 1920.5 MHz, to: 1980 MHz, max: -20 dB}
  - {trace: s21, from: 1920.5 MHz, to: 1980 MHz, min: -1.5 dB}
  - {trace: s21, from: 1870 MHz, to: 1911 MHz, max: -40 dB}
  - {trace: s21, from: 1990 MHz, to: 2030 MHz, max: -40 dB}
