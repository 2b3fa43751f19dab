"""The public objects: thin fronts over the plain records that the layers pass around."""
