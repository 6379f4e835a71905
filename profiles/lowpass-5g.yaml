# Planar LC ladder that begins with a shunt capacitor (R. Ruf, dissertation, Ulm 2014, section 5.2).
name: lowpass-5g
type: lowpass
order: 7
cutoff: 5 GHz
prototype:
  return_loss: 20 dB
spec:
  - {trace: s11, from: 500 MHz, to: 5 GHz, max: -18 dB}
  - {trace: s21, from: 9.5 GHz, to: 10 GHz, max: -40 dB}
