"""Simulated markets whose demand is not our model, in which a plan made from their export can be scored."""
