"""The plasma that the waves travel through.

An ionosphere gives a profile at any place and time. A disturbance changes those profiles over a
wide area, and a patch changes the plasma in three dimensions within a small one.
"""
