"""What users give is checked here: single values, parameters, whole objects, and memory."""
