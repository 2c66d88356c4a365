"""Streamlit as on a busy machine: `python slow_server.py run app.py`.

Each element of a page takes a few milliseconds more, so that the visitor's next click often
interrupts a redraw that is half sent.
"""

import random
import time

from streamlit.delta_generator import DeltaGenerator
from streamlit.web.cli import main

_delays, _enqueue = random.Random(0), DeltaGenerator._enqueue


def _slowly(*arguments, **keywords):
    time.sleep(_delays.choice([0, 0, 0.002, 0.005, 0.03]))
    return _enqueue(*arguments, **keywords)


if __name__ == "__main__":
    DeltaGenerator._enqueue = _slowly
    main()
