"""A boiler house as it really behaves and is really metered, with its truth known.

It shares no code with the models that judge its readings. Times are seconds, and everything else is SI.
"""
