# Microstrip open-loop filter (R. Ruf, dissertation, Ulm 2014, section 6.6 and table 6.4).
# The layout has a parasitic 2-4 coupling. The prototype takes it in, so its zeros are asymmetric.
# A planar filter has no screws with a known rate: the advice is in MHz.
name: open-loop-2848
order: 5
center: 2848 MHz
bandwidth: 325 MHz
unloaded_q: 190
prototype:
  return_loss: 20 dB
  zeros: [2590 MHz, 3076 MHz]
  cross_couplings: [2-4, 2-5]
spec:
  - {trace: s11, from: 2691 MHz, to: 3014 MHz, max: -18 dB}
  - {trace: s21, from: 2580 MHz, to: 2600 MHz, max: -30 dB}
