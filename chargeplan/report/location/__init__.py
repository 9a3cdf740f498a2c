"""What the report says and shows about location."""
