"""Pictures of fitted objects: described once as panels, and drawn with Matplotlib.

The widgets draw the same panels live, so the two kinds of picture cannot drift apart.
"""
