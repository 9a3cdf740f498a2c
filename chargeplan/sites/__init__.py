"""Where chargers may stand, and at what price."""
