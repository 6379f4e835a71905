"""The colours. Each repeats what a word, a sign or a stroke already says."""

from textual.theme import Theme

GOOD = "#5fd787"
CAUTION = "#ffd75f"
BAD = "#ff6b6b"
MUTED = "#8a93a3"
FAINT = "#4a5262"
TEXT = "#eef1f6"
BACKGROUND = "#10141b"

S11 = "#5fd7ff"
S21 = "#87ffaf"
CHANNELS = (S21, "#ffaf5f", "#ff87d7", "#d7d787")
ISOLATION = "#afafd7"
GOLDEN = "#a88d55"
PREDICTED = "#d787ff"

# Blue against orange stays distinct in the common kinds of colour blindness.
ONE_WAY = "#5fd7ff"
OTHER_WAY = "#ffaf5f"

TONES = {
    "plain": TEXT,
    "quiet": MUTED,
    "good": GOOD,
    "caution": CAUTION,
    "bad": BAD,
    "one_way": ONE_WAY,
    "other_way": OTHER_WAY,
}

THEME = Theme(
    name="filter-tuner",
    primary=S11,
    accent=CAUTION,
    success=GOOD,
    warning=CAUTION,
    error=BAD,
    foreground=TEXT,
    background=BACKGROUND,
    surface="#1a202b",
    panel="#232b39",
    variables={"border-blurred": FAINT, "text-muted": MUTED},
)
