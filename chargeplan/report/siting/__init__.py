"""What the report says and shows about siting."""
