"""The nouns that all methods share: city, sites, demand, prices, criteria, study and plan."""
