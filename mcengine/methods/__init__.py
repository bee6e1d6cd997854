"""The methods. `table` lists them, and `spec` says what one consists of."""
