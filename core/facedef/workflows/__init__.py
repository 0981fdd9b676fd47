"""What a user asks for. The command line, the worker and the add-on all call these."""
