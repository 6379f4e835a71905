# An example of a base-station duplexer for GSM 1800: six cavities a channel, on a star junction.
# Port 1 is the antenna, port 2 is RX and port 3 is TX. A triplet in each channel faces the other.
type: multiplexer
name: diplexer-1800
unloaded_q: 3500
channels:
  - name: RX
    order: 6
    center: 1747 MHz
    bandwidth: 77 MHz
    prototype: {return_loss: 22 dB, zeros: [1809 MHz], cross_couplings: [3-5]}
  - name: TX
    order: 6
    center: 1842 MHz
    bandwidth: 77 MHz
    prototype: {return_loss: 22 dB, zeros: [1781 MHz], cross_couplings: [3-5]}
screws:
  - {name: RX1, adjusts: "RX:1-1", per_turn: -11 MHz}
  - {name: RX2, adjusts: "RX:2-2", per_turn: -11 MHz}
  - {name: RX3, adjusts: "RX:3-3", per_turn: -11 MHz}
  - {name: RX4, adjusts: "RX:4-4", per_turn: -11 MHz}
  - {name: RX5, adjusts: "RX:5-5", per_turn: -11 MHz}
  - {name: RX6, adjusts: "RX:6-6", per_turn: -11 MHz}
  - {name: TX1, adjusts: "TX:1-1", per_turn: -11 MHz}
  - {name: TX2, adjusts: "TX:2-2", per_turn: -11 MHz}
  - {name: TX3, adjusts: "TX:3-3", per_turn: -11 MHz}
  - {name: TX4, adjusts: "TX:4-4", per_turn: -11 MHz}
  - {name: TX5, adjusts: "TX:5-5", per_turn: -11 MHz}
  - {name: TX6, adjusts: "TX:6-6", per_turn: -11 MHz}
spec:
  - {trace: s11, from: 1710 MHz, to: 1785 MHz, max: -17 dB}
  - {trace: s11, from: 1805 MHz, to: 1880 MHz, max: -17 dB}
  - {trace: s21, from: 1710 MHz, to: 1785 MHz, min: -1.5 dB}
  - {trace: s31, from: 1805 MHz, to: 1880 MHz, min: -1.5 dB}
  - {trace: s32, from: 1710 MHz, to: 1785 MHz, max: -40 dB}
  - {trace: s32, from: 1805 MHz, to: 1880 MHz, max: -40 dB}
