"""How much public charging is wanted, where and when."""
