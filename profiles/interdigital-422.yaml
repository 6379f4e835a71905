# Five-resonator interdigital filter with one screw per resonator (R. Ruf, dissertation, Ulm 2014,
# section 3.2.4). Band, Qu and rate are measured there. Return loss and limits are assumed.
name: interdigital-422
order: 5
center: 422 MHz
bandwidth: 11 MHz
unloaded_q: 452
prototype:
  return_loss: 20 dB
screws:
  - {name: R1, adjusts: 1-1, per_turn: -1.76 MHz}
  - {name: R2, adjusts: 2-2, per_turn: -1.76 MHz}
  - {name: R3, adjusts: 3-3, per_turn: -1.76 MHz}
  - {name: R4, adjusts: 4-4, per_turn: -1.76 MHz}
  - {name: R5, adjusts: 5-5, per_turn: -1.76 MHz}
spec:
  - {trace: s11, from: 417 MHz, to: 427 MHz, max: -18 dB}
  - {trace: s21, from: 417 MHz, to: 427 MHz, min: -6 dB}
