"""The colours of maps and charts, from Okabe and Ito's set for colour-blind readers."""

BLUE = "#0072B2"
SKY = "#56B4E9"
VERMILION = "#D55E00"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
BLACK = "#1A1A1A"
GREY = "#8C8C8C"

SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
# From quick to slow. They darken steadily, so the order survives in grey.
RAMP = ("#FDE725", "#5EC962", "#21918C", "#3B528B", "#440154")


# Blue within the standard and orange beyond it; green for a gain and purple for a loss.
RESPONSE = ("#4393C3", "#92C5DE", "#D1E5F0", "#FDDBB0", "#F4A056", "#C8501E")
CHANGE = ("#3C9A5F", "#B5DFB0", "#EDEDED", "#D2B8DC", "#8B4A9C")
PEOPLE = ("#EEF2F7", "#D0DCEB", "#A9C0DC", "#7C9FCB", "#5078B0")
STREET, MAIN_ROAD = "#9A9A9A", "#555555"
BORDER, DISTRICT = "#C2A878", "#7A6030"  # a district's outline and its name
