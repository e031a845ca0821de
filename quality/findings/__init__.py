"""Faults that show only over a whole series. They advise, and change no value."""
