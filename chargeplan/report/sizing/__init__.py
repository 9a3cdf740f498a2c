"""What the report says and shows about sizing."""
