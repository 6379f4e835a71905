# Suspended-stripline bandpass, 24 % wide (R. Ruf, dissertation, Ulm 2014, section 7.1.3).
# Qu and limits are assumed. Couplings vary over so wide a band: `tuner golden` records how.
name: stripline-670
order: 5
center: 670 MHz
bandwidth: 160 MHz
unloaded_q: 300
prototype:
  return_loss: 20 dB
spec:
  - {trace: s11, from: 596 MHz, to: 754 MHz, max: -18 dB}
  - {trace: s21, from: 596 MHz, to: 754 MHz, min: -1.5 dB}
