"""A short check of the working tree's speed against a commit's."""
