"""The joint search, on plain arrays: it sizes a network and weighs the criteria at once."""
