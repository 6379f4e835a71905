"""What a client may ask for. Past one of these it is refused at once. docs/service.md lists all."""

# The longest request has two names of 200 characters, each escaped to 12 bytes.
MOST_BODY_BYTES = 16_384
BODY_WAIT_S = 5.0
# Longer than an analyser's time-out and a reconnection.
LONGEST_WAIT_S = 30.0
MOST_STREAMS = 32
MOST_READS = 64
# Each change holds a thread, and one bench has few hands.
MOST_CHANGES = 16
# A stream whose client takes nothing for so long is ended.
STALL_S = 10.0
# The requests of some twenty units.
KEYS_KEPT = 1000
LONGEST_KEY = 255
# No screw is this long.
MOST_TURNS = 100.0
